id: cubesplit_modem_rx
label: Cube-Split Modem Receiver
category: '[Cube-Split]/Link'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '64'
    hide: ${ 'part' if fft_len == 64 else 'none' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: transmitter
    label: Only From
    dtype: string
    default: ''
    hide: ${ 'none' if transmitter else 'part' }
-   id: keep_fcs
    label: Keep FCS
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: channel_in_metadata
    label: Channel in Metadata
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: single_port
    label: Ports
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One per antenna, One for all]
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas if single_port == 'True' else 1 }
    multiplicity: ${ 1 if single_port == 'True' else antennas }

outputs:
-   label: channel
    domain: stream
    dtype: complex
    vlen: ${ fft_len * (antennas if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas }
    optional: true
-   domain: message
    id: packets
    optional: true

asserts:
- ${ 1 <= antennas <= 16 }
- ${ fft_len in (64, 128, 256, 512, 1024, 2048) }
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.modem_rx(
            ${antennas},
            fft_len=${fft_len},
            sample_rate=${sample_rate},
            transmitter=${transmitter},
            keep_fcs=${keep_fcs},
            channel_in_metadata=${channel_in_metadata},
            single_port=${single_port})
    callbacks:
    - set_transmitter(${transmitter})

documentation: |-
    Receives 802.11a/g frames at any rate, and combines antennas that share a clock.

    Only From: a MAC address such as 02:00:00:00:00:01. Frames of other transmitters are only counted.
    Channel in Metadata: adds "channel" to each PDU, as (used carriers, antennas).

    channel: for each frame, the channel between its sender and that antenna, with DC in the middle. Connect these to an Encoder with as many Transmit Antennas, and the FFT length for Subcarriers.
    packets: the frames with a good FCS. The metadata has snr_db, combined_snr_db, mbps, cfo (in subcarriers), start (a sample number), and rx_time if the radio tells the time.

file_format: 1
