id: cubesplit_segmenter
label: Cube-Split Segmenter
category: '[Cube-Split]/Stock OFDM loop'
flags: [python]

parameters:
-   id: packet_bytes
    label: Packet Bytes
    dtype: int
    default: '256'

inputs:
-   domain: message
    id: reports

outputs:
-   domain: message
    id: segments

asserts:
- ${ 10 <= packet_bytes <= 65535 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.segmenter(
            packet_bytes=${packet_bytes})
    callbacks:
    - set_packet_bytes(${packet_bytes})

documentation: |-
    Cuts reports into packets for a link of your own. The Reassembler joins them again.

    Packet Bytes: the longest packet. A report that fits gains 1 byte; each part of a longer one has a header of 9.

file_format: 1
