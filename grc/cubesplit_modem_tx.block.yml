id: cubesplit_modem_tx
label: Cube-Split Modem Transmitter
category: '[Cube-Split]/Link'
flags: [python]

parameters:
-   id: mbps
    label: Rate (Mbit/s at 20 MS/s)
    dtype: int
    default: '6'
    options: [6, 9, 12, 18, 24, 36, 48, 54, 72, 80]
    option_labels: ['6: BPSK 1/2', '9: BPSK 3/4', '12: QPSK 1/2', '18: QPSK 3/4', '24: 16-QAM 1/2', '36: 16-QAM 3/4', '48: 64-QAM 2/3', '54: 64-QAM 3/4', '72: 256-QAM 3/4', '80: 256-QAM 5/6']
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '64'
    hide: ${ 'part' if fft_len == 64 else 'none' }
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '0.25'
-   id: append_fcs
    label: Append FCS
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if append_fcs else 'none' }
-   id: pad_front
    label: Zeros Before
    dtype: int
    default: '100'
    hide: part
-   id: pad_tail
    label: Zeros After
    dtype: int
    default: '400'
    hide: part
-   id: packet_length_tag_key
    label: Length Tag Key
    dtype: string
    default: packet_len
    hide: part
-   id: queue_size
    label: Queue Size
    dtype: int
    default: '4096'
    hide: part

inputs:
-   domain: message
    id: packets

outputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: refused
    optional: true

asserts:
- ${ mbps in (6, 9, 12, 18, 24, 36, 48, 54, 72, 80) }
- ${ fft_len in (64, 128, 256, 512, 1024, 2048) }
- ${ amplitude >= 0 }
- ${ pad_front >= 0 and pad_tail >= 0 }
- ${ len(packet_length_tag_key) > 0 }
- ${ queue_size >= 1 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.modem_tx(
            ${mbps},
            fft_len=${fft_len},
            amplitude=${amplitude},
            append_fcs=${append_fcs},
            pad_front=${pad_front},
            pad_tail=${pad_tail},
            packet_length_tag_key=${packet_length_tag_key},
            queue_size=${queue_size})
    callbacks:
    - set_mbps(${mbps})
    - set_amplitude(${amplitude})

documentation: |-
    Sends each PDU as one burst that holds an 802.11a/g frame. For a USRP Sink, set its TSB Tag Name to this block's Length Tag Key.

    Rate: 72 and 80 Mbit/s, and FFT lengths above 64, are not 802.11a's.
    Amplitude: the frame's RMS. Peaks are about 11 dB higher, and a radio clips at 1.
    Append FCS: choose No if the PDU is a whole MAC frame that ends in its checksum.
    Zeros Before, After: time for the radio's amplifier to come on, and for the frame to leave its filters.

    packets: PDUs of up to 4091 bytes. Their metadata may give "mbps" and a "tx_time".
    refused: the PDUs that found the queue full.

file_format: 1
