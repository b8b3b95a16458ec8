id: cubesplit_precoder
label: Cube-Split Precoder
category: '[Cube-Split]/Estimates and beams'
flags: [python]

parameters:
-   id: antennas
    label: Transmit Antennas
    dtype: int
    default: '4'
-   id: users
    label: Users
    dtype: int
    default: '1'
    hide: ${ 'part' if users == 1 else 'none' }
-   id: streams
    label: Streams per User
    dtype: int
    default: '1'
    hide: ${ 'part' if streams == 1 else 'none' }
-   id: method
    label: Method
    dtype: enum
    default: zf
    options: [zf, rzf]
    option_labels: [Zero-forcing, Regularized]
    hide: ${ 'none' if users > 1 else 'all' }
-   id: power_limit
    label: Power Limit
    dtype: enum
    default: total
    options: [total, per_antenna]
    option_labels: [Total, Per antenna]
    hide: part
-   id: fallback
    label: Fallback
    dtype: enum
    default: interleaved
    options: [interleaved, single]
    option_labels: [Antennas take turns, One antenna]
    hide: part
-   id: max_age
    label: Max Report Age (s)
    dtype: raw
    default: '1.0'
-   id: min_separation
    label: Min Separation
    dtype: real
    default: '0.1'
    hide: ${ 'part' if users > 1 else 'all' }
-   id: max_wait
    label: Max Wait (s)
    dtype: raw
    default: '0.02'
    hide: ${ 'part' if users * streams > 1 else 'all' }
-   id: sample_rate
    label: Sample Rate
    dtype: raw
    default: None
    hide: ${ 'part' if max_age is not None else 'all' }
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
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ users * streams }
-   domain: message
    id: reports
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }
-   domain: message
    id: acknowledgements
    optional: true

asserts:
- ${ 2 <= antennas <= 128 }
- ${ 1 <= users <= 256 }
- ${ 1 <= streams <= min(antennas, 16) }
- ${ max_age is None or max_age > 0 }
- ${ 0 <= min_separation <= 1 }
- ${ max_wait is None or max_wait > 0 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }
- ${ len(packet_length_tag_key) > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.precoder(
            antennas=${antennas},
            users=${users},
            streams=${streams},
            method='${method}',
            power_limit='${power_limit}',
            fallback='${fallback}',
            max_age=${max_age},
            min_separation=${min_separation},
            max_wait=${max_wait},
            sample_rate=${sample_rate},
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers},
            packet_length_tag_key=${packet_length_tag_key})
    callbacks:
    - set_max_age(${max_age})
    - set_method('${method}')

documentation: |-
    Steers the frames of a stock OFDM Transmitter (with no rolloff) by the newest report, so that a stock OFDM Receiver gets them beamformed. The weights change only between frames.

    Input user * (Streams per User) + stream takes length-tagged frames. Users count from 0, as in their Encoders.

    A report has either the FFT length as its subcarriers, or only the used carriers, as the 52 of gr-ieee802-11.

    Method: for several users. Regularized zero-forcing uses the SNR in their reports.
    Power Limit: the total of one unsteered antenna, or at most an even share of that on each antenna.
    Fallback: how a stream is sent with no report, or with one older than Max Report Age (None: never too old). Such frames go one at a time.
    Min Separation: users that would keep less than this share of their gain take turns instead.
    Max Wait: how long a frame waits for frames on the other inputs; None has no limit.
    Sample Rate: if given, a report ages with the samples sent; otherwise with the clock.
    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

    acknowledgements: a PDU of 5 bytes for each report with memory, to be carried back to the Encoder's port of that name.

file_format: 1
