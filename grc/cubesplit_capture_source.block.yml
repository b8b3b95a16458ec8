id: cubesplit_capture_source
label: Cube-Split Capture Source
category: '[Cube-Split]/Files'
flags: [python, throttle]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: antennas
    label: Transmit Antennas
    dtype: int
    default: '4'
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '64'
-   id: receive_antennas
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if receive_antennas == 1 else 'none' }
-   id: single_port
    label: Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One per antenna, One for all]
    hide: part
-   id: axes
    label: Axes
    dtype: string
    hide: ${ 'none' if axes else 'part' }
-   id: variable
    label: Variable
    dtype: string
    hide: ${ 'none' if variable else 'part' }
-   id: rate
    label: Frames per Second
    dtype: raw
    default: None
-   id: repeat
    label: Repeat
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ subcarriers * (antennas * receive_antennas if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas * receive_antennas }

asserts:
- ${ len(path) > 0 }
- ${ 2 <= antennas <= 1024 }
- ${ 1 <= subcarriers <= 16384 }
- ${ receive_antennas >= 1 }
- ${ rate is None or rate > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.capture_source(
            path=${path},
            antennas=${antennas},
            subcarriers=${subcarriers},
            receive_antennas=${receive_antennas},
            single_port=${single_port},
            axes=${axes},
            variable=${variable},
            rate=${rate},
            repeat=${repeat})
    callbacks:
    - set_rate(${rate})

documentation: |-
    Plays a capture of channel estimates, laid out for the Encoder: .npy, .npz, MATLAB, HDF5, raw complex64, SigMF or CSV.

    Antennas and Subcarriers must agree with the file.
    Axes: the order in the file, such as frame,subcarrier=64,tx=4. Empty assumes what "cubesplit encode" does.
    Variable: picks an array where the file has several.
    Frames per Second: None is as fast as they are taken.

file_format: 1
