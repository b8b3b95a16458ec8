id: cubesplit_report_source
label: Cube-Split Report Source
category: '[Cube-Split]/Files'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: pace
    label: Pace
    dtype: enum
    default: rate
    options: [rate, recorded, unpaced]
    option_labels: [Fixed rate, As recorded, As fast as possible]
-   id: rate
    label: Reports per Second
    dtype: real
    default: '100'
    hide: ${ 'none' if pace == 'rate' else 'all' }
-   id: repeat
    label: Repeat
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

outputs:
-   domain: message
    id: reports

asserts:
- ${ len(path) > 0 }
- ${ pace != 'rate' or rate > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.report_source(
            ${path},
            rate=${ rate if pace == 'rate' else None },
            recorded_timing=${ pace == 'recorded' },
            repeat=${repeat})
    callbacks:
    - set_rate(${ rate if pace == 'rate' else None })

documentation: |-
    Replays a report file from "cubesplit encode" or the Report Sink, and ends with it. A damaged file gives every whole report, and what is missing is logged.

    Pace: "As fast as possible" waits for Cube-Split blocks to keep up. Other blocks cannot ask it to wait, so give those a rate.

file_format: 1
