id: cubesplit_terminal
label: Cube-Split Terminal
category: '[Cube-Split]/Stock OFDM loop'
flags: [python]

parameters:
-   id: antennas
    label: Base Station Antennas
    dtype: int
    default: '4'
-   id: receive_antennas
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if receive_antennas == 1 else 'none' }
-   id: streams
    label: Streams
    dtype: int
    default: '1'
    hide: ${ 'none' if receive_antennas > 1 else 'all' }
-   id: user
    label: User
    dtype: int
    default: '0'
    hide: ${ 'part' if user == 0 else 'none' }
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
-   id: estimates
    label: Estimates Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: threshold
    label: Threshold
    dtype: real
    default: '0.5'
    hide: part
-   id: sample_rate
    label: Sample Rate
    dtype: raw
    default: None
    hide: part
-   id: scheme
    label: Scheme
    category: Reports
    dtype: enum
    default: complex
    options: [complex, stacked, trellis, wideband, '802.11', registered]
    option_labels: [Complex, Stacked, Trellis, Wideband, '802.11ac/ax', Your own]
-   id: scheme_name
    label: Scheme Name
    category: Reports
    dtype: string
    default: ''
    hide: ${ 'none' if scheme == 'registered' else 'all' }
-   id: rate_by
    label: Rate
    category: Reports
    dtype: enum
    default: default
    options: [default, bits, max_bytes, target_db]
    option_labels: [Default of the scheme, Bits per vector, Bytes per report, Target distortion]
    hide: part
-   id: bits
    label: Bits per Vector
    category: Reports
    dtype: int
    default: '20'
    hide: ${ 'none' if rate_by == 'bits' else 'all' }
-   id: max_bytes
    label: Max Bytes
    category: Reports
    dtype: int
    default: '200'
    hide: ${ 'none' if rate_by == 'max_bytes' else 'all' }
-   id: target_db
    label: Target (dB)
    category: Reports
    dtype: real
    default: '-20'
    hide: ${ 'none' if rate_by == 'target_db' else 'all' }
-   id: grouping
    label: Grouping
    category: Reports
    dtype: int
    default: '1'
    hide: ${ 'part' if grouping == 1 else 'none' }
-   id: every
    label: Report Every
    category: Reports
    dtype: int
    default: '1'
    hide: ${ 'part' if every == 1 else 'none' }
-   id: memory
    label: Memory
    category: Reports
    dtype: enum
    default: None
    options: [None, "'chain'", "'acknowledged'"]
    option_labels: ['Off', Chain, Acknowledged]
    hide: ${ 'all' if scheme != 'wideband' else 'part' if memory == 'None' else 'none' }
-   id: refresh
    label: Refresh
    category: Reports
    dtype: int
    default: '32'
    hide: ${ 'all' if scheme != 'wideband' or memory == 'None' else 'part' }
-   id: version
    label: Format
    category: Reports
    dtype: enum
    default: '2'
    options: ['2', '1']
    option_labels: [Version 2, Version 1 (older decoders)]
    hide: ${ 'part' if scheme == 'wideband' else 'all' }
-   id: array
    label: Array Geometry
    category: Reports
    dtype: raw
    default: None
    hide: ${ 'part' if scheme in ('wideband', 'registered') else 'all' }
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
-   domain: stream
    dtype: complex
    multiplicity: ${ receive_antennas }
-   domain: message
    id: rate
    optional: true
-   domain: message
    id: acknowledgements
    optional: true
    hide: ${ scheme != 'wideband' or memory == 'None' }

outputs:
-   label: feedback
    domain: stream
    dtype: complex
-   label: data
    domain: stream
    dtype: byte
    multiplicity: ${ streams if receive_antennas > 1 else 1 }
    optional: true
-   label: estimates
    domain: stream
    dtype: complex
    vlen: ${ fft_len * receive_antennas * antennas }
    hide: ${ estimates == 'False' }
-   domain: message
    id: reports
    optional: true

asserts:
- ${ 2 <= antennas <= 128 }
- ${ 1 <= receive_antennas <= 16 }
- ${ receive_antennas == 1 or 1 <= streams <= min(antennas, receive_antennas) }
- ${ 0 <= user <= 255 }
- ${ 0.1 <= threshold <= 0.99 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ rate_by != 'bits' or bits >= 1 }
- ${ rate_by != 'max_bytes' or max_bytes >= 8 }
- ${ rate_by != 'target_db' or target_db < 0 }
- ${ grouping >= 1 }
- ${ scheme != 'registered' or len(scheme_name) > 0 }
- ${ scheme != 'wideband' or memory == 'None' or version == '2' }
- ${ refresh >= 1 }
- ${ every >= 0 }
- ${ 8 <= fft_len <= 16384 }
- ${ 0 < cp_len < fft_len }
- ${ fft_len + cp_len <= 1024 }
- ${ len(packet_length_tag_key) > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.terminal(
        % if rate_by != 'default':
            ${rate_by}=${ dict(bits=bits, max_bytes=max_bytes, target_db=target_db)[str(rate_by)] },
        % endif
            antennas=${antennas},
            receive_antennas=${receive_antennas},
            streams=${streams} if ${receive_antennas} > 1 else 1,
            user=${user},
            bps_payload=${bps_payload},
            feedback_bps=${feedback_bps},
            estimates=${estimates},
            threshold=${threshold},
            sample_rate=${sample_rate},
            scheme=${ scheme_name if scheme == 'registered' else repr(str(scheme)) },
        % if scheme == 'wideband':
            memory=${memory},
            refresh=${refresh},
            version=${version},
        % endif
            grouping=${grouping},
            every=${every},
            array=${ array if scheme in ('wideband', 'registered') else None },
            fft_len=${fft_len},
            cp_len=${cp_len},
            occupied_carriers=${occupied_carriers},
            pilot_carriers=${pilot_carriers},
            pilot_symbols=${pilot_symbols},
            packet_length_tag_key=${packet_length_tag_key})
    callbacks:
    - set_${ 'rate' if rate_by == 'default' else rate_by }(${ dict(bits=bits, max_bytes=max_bytes, target_db=target_db).get(str(rate_by), '') })
    - set_every(${every})
    - set_threshold(${threshold})

documentation: |-
    The receiving end of a closed loop: the Estimator, the Encoder, a Feedback Transmitter, and a stock OFDM Receiver for each stream. With several antennas, the Combiner goes before those.

    feedback: the signal for the Base Station, in length-tagged bursts.
    data: the packets received, as length-tagged bytes.
    estimates: all antennas on one port, for a Monitor or a file.
    reports: the reports as they are sent.
    rate: a pair or dictionary that gives bits, max_bytes or target_db.
    acknowledgements: for reports with memory, from the Base Station's port of that name.

    User: counts from 0, as the Base Station's inputs do.
    Threshold, Sample Rate: as for the Estimator.
    Reports: as for the Encoder. Report Every 0 stops the feedback.
    OFDM: as for the stock OFDM blocks, and the same at both ends. None gives the stock carriers, stretched to the FFT length.

file_format: 1
