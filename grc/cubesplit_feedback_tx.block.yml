id: cubesplit_feedback_tx
label: Cube-Split Feedback Transmitter
category: '[Cube-Split]/Stock OFDM loop'
flags: [python]

parameters:
-   id: bps_payload
    label: Modulation
    dtype: enum
    default: '1'
    options: ['1', '2']
    option_labels: [BPSK, QPSK]
-   id: newest_only
    label: Slow Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Send every report, Send the newest]
-   id: packet_bytes
    label: Packet Bytes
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
-   id: pilot_symbols
    label: Pilot Symbols
    category: OFDM
    dtype: raw
    default: None
    hide: part
-   id: packet_length_tag_key
    label: Length Tag Key
    category: OFDM
    dtype: string
    default: packet_length
    hide: part

inputs:
-   domain: message
    id: reports

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ packet_bytes is None or packet_bytes >= 10 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }
- ${ fft_len + cp_len <= 1024 }
- ${ len(packet_length_tag_key) > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.feedback_tx(
            bps_payload=${bps_payload},
            newest_only=${newest_only},
            packet_bytes=${packet_bytes},
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers},
            pilot_symbols=${pilot_symbols},
            packet_length_tag_key=${packet_length_tag_key})
    callbacks:
    - set_packet_bytes(${packet_bytes})

documentation: |-
    Sends reports through the stock OFDM Transmitter, as length-tagged bursts with the gaps that the receiver needs. Long reports are split.

    Slow Output: in a live loop, choose the newest, so that the beam does not get ever older: a newer report then replaces the one of its user that waits.
    Packet Bytes: the longest packet. None is the most that the stock blocks can take.
    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

file_format: 1
