id: cubesplit_sounder
label: Cube-Split Sounder
category: '[Cube-Split]/Estimates and beams'
flags: [python]

parameters:
-   id: antennas
    label: Transmit Antennas
    dtype: int
    default: '4'
-   id: period
    label: Period (samples)
    dtype: int
    default: '8000'
-   id: data
    label: Data Inputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: continuous
    label: Output
    dtype: enum
    default: 'True'
    options: ['False', 'True']
    option_labels: [Tagged bursts, Continuous]
-   id: gap
    label: Gap (symbols)
    dtype: int
    default: '5'
    hide: part
-   id: fft_len
    label: FFT Length
    category: OFDM
    dtype: int
    default: '64'
    hide: ${ 'part' if fft_len == 64 else 'none' }
-   id: cp_len
    label: Cyclic Prefix Length
    category: OFDM
    dtype: int
    default: '16'
    hide: ${ 'part' if cp_len == 16 else 'none' }
-   id: occupied_carriers
    label: Occupied Carriers
    category: OFDM
    dtype: raw
    default: None
    hide: part
-   id: pilot_carriers
    label: Pilot Carriers
    category: OFDM
    dtype: raw
    default: None
    hide: part
-   id: packet_length_tag_key
    label: Length Tag Key
    category: OFDM
    dtype: string
    default: packet_length
    hide: ${ 'part' if data == 'True' or continuous == 'False' else 'all' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }
    hide: ${ data == 'False' }
-   domain: message
    id: sound
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }

asserts:
- ${ 2 <= antennas <= 128 }
- ${ period >= 0 }
- ${ 0 <= gap <= 1000 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }
- ${ len(packet_length_tag_key) > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.sounder(
            antennas=${antennas},
            period=${period},
            data=${data},
            continuous=${continuous},
            gap=${gap},
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers},
            packet_length_tag_key=${packet_length_tag_key})
    callbacks:
    - set_period(${period})

documentation: |-
    Sends the frames from which the Estimator measures the channel of every antenna, with data frames in between.

    Period: samples from one sounding frame to the next; 0 sounds on request only.
    Data Inputs: one per antenna, for the Precoder's length-tagged frames.
    Output: Continuous fills idle time with zeros. Tagged bursts have length tags, and nothing between them.
    Gap: silent symbols after every frame. The stock OFDM receiver needs about 5.
    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

    sound: any message asks for one more sounding frame.

file_format: 1
