id: cubesplit_feedback_rx
label: Cube-Split Feedback Receiver
category: '[Cube-Split]/Stock OFDM loop'
flags: [python]

parameters:
-   id: bps_payload
    label: Modulation
    dtype: enum
    default: '1'
    options: ['1', '2']
    option_labels: [BPSK, QPSK]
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
-   id: pilot_symbols
    label: Pilot Symbols
    category: OFDM
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: reports

asserts:
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }
- ${ fft_len + cp_len <= 1024 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.feedback_rx(
            bps_payload=${bps_payload},
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers},
            pilot_symbols=${pilot_symbols})

documentation: |-
    Receives the Feedback Transmitter's signal with the stock OFDM Receiver, and publishes whole reports.

    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

file_format: 1
