id: cubesplit_mimo_channel
label: Cube-Split MIMO Channel
category: '[Cube-Split]/Measurement'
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
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: '25'
-   id: cfo
    label: Frequency Offset
    dtype: real
    default: '0'
    hide: ${ 'part' if cfo == 0 else 'none' }
-   id: doppler
    label: Doppler (Hz)
    dtype: real
    default: '0'
    hide: ${ 'part' if doppler == 0 else 'none' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
    hide: part
-   id: taps
    label: Taps
    dtype: int
    default: '4'
-   id: burst_loss
    label: Burst Loss
    dtype: real
    default: '0'
    hide: ${ 'part' if burst_loss == 0 else 'none' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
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
    hide: ${ 'part' if burst_loss > 0 else 'all' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }
-   domain: message
    id: jump
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ receive_antennas }

asserts:
- ${ 1 <= antennas <= 128 }
- ${ 1 <= receive_antennas <= 16 }
- ${ snr_db is None or -100 <= snr_db <= 200 }
- ${ abs(cfo) <= fft_len / 2 }
- ${ sample_rate > 0 }
- ${ 0 <= doppler <= sample_rate / 1000 }
- ${ 1 <= taps <= 256 }
- ${ 0 <= burst_loss <= 1 }
- ${ seed >= 0 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }
- ${ len(packet_length_tag_key) > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.mimo_channel(
            antennas=${antennas},
            receive_antennas=${receive_antennas},
            snr_db=${snr_db},
            cfo=${cfo},
            doppler=${doppler},
            sample_rate=${sample_rate},
            taps=${taps},
            burst_loss=${burst_loss},
            seed=${seed},
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers},
            packet_length_tag_key=${packet_length_tag_key})
    callbacks:
    - set_snr_db(${snr_db})
    - set_cfo(${cfo})
    - set_doppler(${doppler})
    - set_burst_loss(${burst_loss})

documentation: |-
    Simulates the air between two arrays: multipath, Doppler, frequency offset and noise. No tag crosses it.

    SNR: of a used subcarrier, when a stock OFDM Transmitter sends BPSK on one antenna. None is no noise.
    Frequency Offset: in subcarriers.
    Taps: Rayleigh paths a sample apart, each 3 dB weaker than the one before.
    Burst Loss: the share of length-tagged bursts that never arrive.
    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

    jump: any message changes it at once to a new, independent channel.

file_format: 1
