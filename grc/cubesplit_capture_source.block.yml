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
-   id: file_format
    label: Format
    category: Reading
    dtype: enum
    default: None
    options: [None, "'npy'", "'npz'", "'mat'", "'hdf5'", "'raw'", "'meta'", "'sigmf'", "'csv'", "'intel'", "'atheros'", "'nexmon'"]
    option_labels: [Detect, NumPy, NumPy archive, MATLAB, HDF5, Raw, File Meta Sink, SigMF, CSV, Intel 5300, Atheros, nexmon]
    hide: ${ 'part' if file_format == 'None' else 'none' }
-   id: sample_type
    label: Raw Sample Type
    category: Reading
    dtype: enum
    default: None
    options: [None, "'complex64'", "'complex128'", "'float16'", "'int8'", "'uint8'", "'int16'", "'uint16'", "'int32'"]
    option_labels: [Default, complex64, complex128, float16, int8, uint8, int16, uint16, int32]
    hide: ${ 'part' if sample_type == 'None' else 'none' }
-   id: parts
    label: Parts
    category: Reading
    dtype: string
    hide: ${ 'none' if parts else 'part' }
-   id: precoders
    label: Holds
    category: Reading
    dtype: enum
    default: None
    options: [None, 'False', 'True']
    option_labels: [Detect, Channels, Precoders]
    hide: ${ 'part' if precoders == 'None' else 'none' }
-   id: columns
    label: CSV Columns
    category: Reading
    dtype: string
    hide: ${ 'none' if columns else 'part' }
-   id: decimal
    label: CSV Decimal Mark
    category: Reading
    dtype: enum
    default: None
    options: [None, "'.'", "','"]
    option_labels: [Detect, Point, Comma]
    hide: ${ 'part' if decimal == 'None' else 'none' }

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
            repeat=${repeat},
            format=${file_format},
            columns=${columns},
            decimal=${decimal},
            sample_type=${sample_type},
            parts=${parts},
            precoders=${precoders})
    callbacks:
    - set_rate(${rate})

documentation: |-
    Plays a capture of channel estimates, laid out for the Encoder: .npy, .npz, MATLAB, HDF5, raw samples, File Meta Sink, SigMF, CSV, or an Intel, Atheros or nexmon log. A file that does not look like a channel is refused; "cubesplit inspect --plot" shows how one is read.

    Antennas and Subcarriers must agree with the file.
    Axes: the order in the file, such as frame,subcarrier=64,tx=4. Empty assumes what "cubesplit encode" does.
    Variable: picks an array, or a SigMF recording, where the file has several.
    Parts: what each value's two numbers are, such as real,imag or db,degrees. Empty goes by labels and values.
    Holds: Precoders is for V matrices, as in 802.11 feedback.
    CSV Columns: those with the channel, from 1, such as 2-9.
    A message that names a flag, such as --sample-type, means the parameter of that name. A nexmon log has DC first: set the Encoder's FFT order to natural.
    Frames per Second: None is as fast as they are taken.

file_format: 1
