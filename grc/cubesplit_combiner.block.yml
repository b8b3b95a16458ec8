id: cubesplit_combiner
label: Cube-Split Combiner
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
    default: '2'
-   id: streams
    label: Streams
    dtype: int
    default: '1'
-   id: threshold
    label: Threshold
    dtype: real
    default: '0.5'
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
    multiplicity: ${ streams }

asserts:
- ${ 2 <= antennas <= 128 }
- ${ 1 <= receive_antennas <= 16 }
- ${ 1 <= streams <= min(antennas, receive_antennas) }
- ${ 0.1 <= threshold <= 0.99 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.combiner(
            antennas=${antennas},
            receive_antennas=${receive_antennas},
            streams=${streams},
            threshold=${threshold},
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers})
    callbacks:
    - set_threshold(${threshold})

documentation: |-
    Turns several receive antennas into one signal per stream, each for a stock OFDM Receiver.

    It measures the channel from the Sounder's frames, so the data must have gone through the Sounder too. With one stream it is a maximum-ratio combiner.

    Threshold: the least correlation of a preamble, about SNR / (1 + SNR).
    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

file_format: 1
