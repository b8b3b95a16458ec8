id: cubesplit_report_sink
label: Cube-Split Report Sink
category: '[Cube-Split]/Files'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
-   id: append
    label: Existing File
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Replace, Append]

inputs:
-   domain: message
    id: reports

asserts:
- ${ len(path) > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: cubesplit.report_sink(${path}, append=${append})
    callbacks:
    # GRC misreads an escaped quote here, and would rewrite words of the path as variables.
    - set_path(${ str(path).replace('\\\\', '\\x5c').replace("\\'", '\\x27') })

documentation: |-
    Records reports in a report file, which "cubesplit inspect", "cubesplit decode" and the Report Source read.

    Each is stored with its "rx_time", or else the time of day. Damaged reports are kept too. Changing the file while running completes the old one and goes on in the new.

file_format: 1
