id: cubesplit_base_station
label: Cube-Split Base Station
category: '[Cube-Split]/Stock OFDM loop'
flags: [python]

parameters:
-   id: antennas
    label: Transmit Antennas
    dtype: int
    default: '4'
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: sounding_period
    label: Sounding Period (s)
    dtype: real
    default: '0.01'
-   id: buffer_time
    label: Buffer Time (s)
    dtype: real
    default: '0.004'
    hide: part
-   id: continuous
    label: Output
    dtype: enum
    default: 'True'
    options: ['False', 'True']
    option_labels: [Tagged bursts, Continuous]
    hide: part
-   id: bps_payload
    label: Data Modulation
    dtype: enum
    default: '1'
    options: ['1', '2', '3']
    option_labels: [BPSK, QPSK, '8-PSK']
-   id: feedback_bps
    label: Feedback Modulation
    dtype: enum
    default: '1'
    options: ['1', '2']
    option_labels: [BPSK, QPSK]
    hide: part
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
-   label: data
    domain: stream
    dtype: byte
    multiplicity: ${ users * streams }
-   label: feedback
    domain: stream
    dtype: complex
    multiplicity: ${ users }
-   domain: message
    id: sound
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }
-   domain: message
    id: reports
    optional: true
-   domain: message
    id: acknowledgements
    optional: true

asserts:
- ${ 2 <= antennas <= 128 }
- ${ sample_rate > 0 }
- ${ sounding_period >= 0 }
- ${ 1 <= users * streams <= 32 }
- ${ 1 <= streams <= min(antennas, 16) }
- ${ max_age is None or max_age > 0 }
- ${ 0 <= min_separation <= 1 }
- ${ max_wait is None or max_wait > 0 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }
- ${ fft_len + cp_len <= 1024 }
- ${ len(packet_length_tag_key) > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.base_station(
            antennas=${antennas},
            sample_rate=${sample_rate},
            sounding_period=${sounding_period},
            buffer_time=${buffer_time},
            continuous=${continuous},
            bps_payload=${bps_payload},
            feedback_bps=${feedback_bps},
            users=${users},
            streams=${streams},
            method='${method}',
            power_limit='${power_limit}',
            fallback='${fallback}',
            max_age=${max_age},
            min_separation=${min_separation},
            max_wait=${max_wait},
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers},
            pilot_symbols=${pilot_symbols},
            packet_length_tag_key=${packet_length_tag_key})
    callbacks:
    - set_sounding_period(${sounding_period})
    - set_max_age(${max_age})
    - set_method('${method}')

documentation: |-
    The transmitting end of a closed loop: stock OFDM Transmitters, the Precoder, the Sounder and a Feedback Receiver for each user.

    data: length-tagged bytes, input user * (Streams per User) + stream. With the default carriers a packet has at most 284 (BPSK), 572 (QPSK) or 860 (8-PSK) bytes; longer ones are dropped and logged. With 8-PSK send packets of 3n + 2 bytes: the stock blocks lose others.
    Buffer Time: of each of the two buffers after the precoder. The beam ages in them, and shorter ones underflow sooner.
    feedback: the signal from each user's Terminal.
    sound: any message asks for one more sounding frame.
    reports: the reports as they arrive, for a Monitor.

    Sounding Period: 0 sounds on request only.
    Output: Continuous fills idle time with zeros. With tagged bursts, time passes only while something is sent.
    Method: for several users. Regularized zero-forcing uses the SNR in their reports.
    Power Limit: the total of one unsteered antenna, or at most an even share of that on each antenna.
    Fallback: how a stream is sent with no report, or with one older than Max Report Age (None: never too old). Such frames go one at a time.
    Min Separation: users that would keep less than this share of their gain take turns instead.
    Max Wait: how long a frame waits for frames on the other inputs; None has no limit.
    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

    acknowledgements: the Precoder's answers to reports with memory. They need a path of their own to the Terminal's port of that name.

file_format: 1
