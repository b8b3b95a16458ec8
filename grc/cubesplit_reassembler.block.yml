id: cubesplit_reassembler
label: Cube-Split Reassembler
category: '[Cube-Split]/Stock OFDM loop'
flags: [python]

parameters:
-   id: max_pending
    label: Max Unfinished Reports
    dtype: int
    default: '32'
    hide: part
-   id: max_bytes
    label: Max Bytes Held
    dtype: int
    default: '2**22'
    hide: part

inputs:
-   domain: message
    id: segments

outputs:
-   domain: message
    id: reports

asserts:
- ${ 1 <= max_pending <= 65536 }
- ${ 1024 <= max_bytes <= 2**32 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.reassembler(
            max_pending=${max_pending},
            max_bytes=${max_bytes})

documentation: |-
    Joins the Segmenter's packets into reports. They may come in any order, twice, or from several senders.

    Past either limit, the report that has waited longest for a new part is given up.

file_format: 1
