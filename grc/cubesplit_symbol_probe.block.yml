id: cubesplit_symbol_probe
label: Cube-Split Symbol Probe
category: '[Cube-Split]/Measurement'
flags: [python]

parameters:
-   id: symbols
    label: Symbols per Frame
    dtype: int
    default: '1'
-   id: threshold
    label: Threshold
    dtype: real
    default: '0.7'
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

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 1 <= symbols <= 1000 }
- ${ 0.3 <= threshold <= 1 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }
- ${ fft_len + cp_len <= 1024 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.symbol_probe(
            symbols=${symbols},
            threshold=${threshold},
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers})
    callbacks:
    - set_threshold(${threshold})

documentation: |-
    Gives the equalized payload of stock OFDM frames, for a constellation sink. The stock receiver has no such output.

    Symbols per Frame: the OFDM symbols shown of each frame's payload, which must have at least so many.
    Threshold: of the frame detector. The stock receiver uses 0.9.
    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

file_format: 1
