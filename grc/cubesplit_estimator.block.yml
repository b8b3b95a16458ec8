id: cubesplit_estimator
label: Cube-Split Estimator
category: '[Cube-Split]/Estimates and beams'
flags: [python]

parameters:
-   id: antennas
    label: Transmit Antennas
    dtype: int
    default: '4'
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
-   id: threshold
    label: Threshold
    dtype: real
    default: '0.5'
    hide: part
-   id: sample_rate
    label: Sample Rate
    dtype: raw
    default: None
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

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ receive_antennas }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ fft_len * (antennas * receive_antennas if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas * receive_antennas }

asserts:
- ${ 2 <= antennas <= 128 }
- ${ 1 <= receive_antennas <= 16 }
- ${ 0.1 <= threshold <= 0.99 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.estimator(
            antennas=${antennas},
            receive_antennas=${receive_antennas},
            single_port=${single_port},
            threshold=${threshold},
            sample_rate=${sample_rate},
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers})
    callbacks:
    - set_threshold(${threshold})

documentation: |-
    Finds the Sounder's frames in raw samples, and gives a channel estimate for each, laid out for the Encoder.

    Output rx * (Transmit Antennas) + tx has FFT Length taps, DC in the middle, zero where unused. The first output has the tags snr_db, cfo (in subcarriers), noise_power and sample_offset.

    Threshold: the least correlation of a preamble, about SNR / (1 + SNR).
    Sample Rate: if given, a radio's rx_time tag is carried forward to each estimate.
    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

file_format: 1
