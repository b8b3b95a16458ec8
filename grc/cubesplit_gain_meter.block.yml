id: cubesplit_gain_meter
label: Cube-Split Gain Meter
category: '[Cube-Split]/Measurement'
flags: [python]

parameters:
-   id: antennas
    label: Transmit Antennas
    dtype: int
    default: '4'
-   id: stream
    label: Stream
    dtype: int
    default: '0'
    hide: ${ 'part' if stream == 0 else 'none' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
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

inputs:
-   label: sent
    domain: stream
    dtype: complex
-   label: received
    domain: stream
    dtype: complex
-   domain: message
    id: reports
    optional: true

outputs:
-   label: gain
    domain: stream
    dtype: float
    optional: true
-   domain: message
    id: status
    optional: true

asserts:
- ${ 2 <= antennas <= 128 }
- ${ stream >= 0 }
- ${ sample_rate > 0 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.gain_meter(
            antennas=${antennas},
            stream=${stream},
            sample_rate=${sample_rate},
            fft_len=${fft_len},
            cp_len=${cp_len})

documentation: |-
    Measures the gain of a simulated link and the age of its beam, from the received samples.

    Connect "sent" to the Base Station's first output, "received" to what the Terminal gets, and "reports" to the Terminal's reports. Both inputs must count the same samples, so it does not work across radios.

    For each sounding period with data, the output has the gain in dB over the average single antenna. "status" has that as gain_db, and as beam_age the seconds from a sounding to the frames that it steered.

    Stream: the input of the Base Station whose frames are measured.

file_format: 1
