id: cubesplit_predictor
label: Cube-Split Predictor
category: '[Cube-Split]/Codec'
flags: [python]

parameters:
-   id: antennas
    label: Transmit Antennas
    dtype: int
    default: '4'
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '64'
-   id: ahead
    label: Look Ahead (s)
    dtype: real
    default: '0.01'
-   id: period
    label: Period (s)
    dtype: real
    default: '0.005'
-   id: sample_rate
    label: Sample Rate
    dtype: raw
    default: None
    hide: part
-   id: receive_antennas
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if receive_antennas == 1 else 'none' }
-   id: single_port
    label: Ports
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One per antenna, One for all]
    hide: part
-   id: occupied
    label: Occupied Carriers
    category: Carriers
    dtype: raw
    default: None
    hide: part
-   id: fft_order
    label: FFT Order
    category: Carriers
    dtype: enum
    default: centered
    options: [centered, natural]
    option_labels: [DC in the middle, DC first]
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ subcarriers * (antennas * receive_antennas if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas * receive_antennas }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ subcarriers * (antennas * receive_antennas if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas * receive_antennas }

asserts:
- ${ 2 <= antennas <= 1024 }
- ${ 1 <= subcarriers <= 16384 }
- ${ receive_antennas >= 1 }
- ${ antennas * subcarriers * receive_antennas <= 2**22 }
- ${ ahead >= 0 }
- ${ 0 < period <= 3600 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.predictor(
            ${antennas},
            ${subcarriers},
            ahead=${ahead},
            period=${period},
            sample_rate=${sample_rate},
            receive_antennas=${receive_antennas},
            single_port=${single_port},
            occupied=${occupied},
            fft_order='${fft_order}')
    callbacks:
    - set_ahead(${ahead})
    - set_period(${period})

documentation: |-
    Replaces each channel estimate by the channel as it will be when the beam is used. Put it before the encoder: its ports are laid out the same way, and tags pass through.

    It learns as it goes, with no training and no Doppler setting. On a still channel it averages the noise away. Where it cannot do better, it passes the estimate on.

    Look Ahead: from an estimate to the middle of its beam's use. With 0 it only takes noise out.
    Period: between estimates that have no time tag. An "rx_time" tag on the first input takes its place, so soundings may be uneven or missing.
    Sample Rate: unless None, times come from the estimator's "sample_offset" tags instead.
    Occupied Carriers: None for all, a mask, indices, or carrier numbers as the OFDM blocks take them. Needed only if the other subcarriers hold something other than zero.

file_format: 1
