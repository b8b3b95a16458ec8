id: cubesplit_station
label: Cube-Split Station
category: '[Cube-Split]/Link'
flags: [python]

parameters:
-   id: antennas
    label: Access Point's Antennas
    dtype: int
    default: '4'
-   id: user
    label: User
    dtype: int
    default: '0'
-   id: users
    label: Users
    dtype: int
    default: '1'
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: lead
    label: Lead (s)
    dtype: real
    default: '0.004'
-   id: receive_antennas
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if receive_antennas == 1 else 'none' }
-   id: streams
    label: Most Streams
    dtype: raw
    default: None
    hide: ${ 'all' if receive_antennas == 1 else 'part' }
-   id: mbps
    label: Uplink Rate
    dtype: raw
    default: None
    options: [None, '6', '9', '12', '18', '24', '36', '48', '54', '72', '80']
    option_labels: [Adaptive, '6', '9', '12', '18', '24', '36', '48', '54', '72', '80']
    hide: ${ 'part' if mbps is None else 'none' }
-   id: test_traffic
    label: Test Traffic (bytes)
    dtype: int
    default: '0'
    hide: ${ 'part' if test_traffic == 0 else 'none' }
-   id: queue_bytes
    label: Queue (bytes)
    dtype: raw
    default: None
    hide: part
-   id: status_period
    label: Status Period (s)
    dtype: real
    default: '0.2'
    hide: part
-   id: fft_len
    label: FFT Length
    category: Radio
    dtype: int
    default: '64'
    hide: ${ 'part' if fft_len == 64 else 'none' }
-   id: slot
    label: Slot (s)
    category: Radio
    dtype: real
    default: '0.0048'
    hide: part
-   id: amplitude
    label: Amplitude
    category: Radio
    dtype: real
    default: '0.25'
    hide: part
-   id: timed
    label: Timed
    category: Radio
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if timed else 'none' }
-   id: single_port
    label: Ports
    category: Radio
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One per antenna, One for all]
    hide: part
-   id: feedback
    label: Feedback
    category: Feedback
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if feedback else 'none' }
-   id: prediction
    label: Prediction
    category: Feedback
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if prediction else 'none' }
-   id: scheme
    label: Scheme
    category: Feedback
    dtype: string
    default: wideband
    options: [wideband, trellis, complex, stacked, '802.11']
    option_labels: [Wideband, Trellis, Complex, Stacked, 802.11ac/ax]
-   id: memory
    label: Memory
    category: Feedback
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: rate_by
    label: Precision
    category: Feedback
    dtype: enum
    default: need
    options: [need, bits, max_bytes, target_db]
    option_labels: [As needed, Bits per vector, Bytes per report, Target distortion]
    hide: ${ 'part' if rate_by == 'need' else 'none' }
-   id: bits
    label: Bits per Vector
    category: Feedback
    dtype: int
    default: '20'
    hide: ${ 'none' if rate_by == 'bits' else 'all' }
-   id: max_bytes
    label: Max Bytes
    category: Feedback
    dtype: int
    default: '100'
    hide: ${ 'none' if rate_by == 'max_bytes' else 'all' }
-   id: target_db
    label: Target (dB)
    category: Feedback
    dtype: real
    default: '-20'
    hide: ${ 'none' if rate_by == 'target_db' else 'all' }
-   id: grouping
    label: Grouping
    category: Feedback
    dtype: int
    default: '1'
    hide: ${ 'part' if grouping == 1 else 'none' }
-   id: array
    label: Array Geometry
    category: Feedback
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ receive_antennas if single_port == 'True' else 1 }
    multiplicity: ${ 1 if single_port == 'True' else receive_antennas }
-   domain: message
    id: send
    optional: true
-   domain: message
    id: settings
    optional: true
-   domain: message
    id: radio
    optional: true

outputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: received
    optional: true
-   domain: message
    id: refused
    optional: true
-   domain: message
    id: status
    optional: true
-   domain: message
    id: constellation
    optional: true

asserts:
- ${ 2 <= antennas <= 16 }
- ${ 1 <= users <= 8 }
- ${ sample_rate > 0 }
- ${ 1e-4 <= lead <= 1 }
- ${ mbps in (None, 6, 9, 12, 18, 24, 36, 48, 54, 72, 80) }
- ${ 0 <= test_traffic <= 2304 }
- ${ queue_bytes is None or queue_bytes >= 2306 }
- ${ status_period >= 0.001 }
- ${ fft_len in (64, 128, 256, 512, 1024, 2048) }
- ${ slot > 0 }
- ${ amplitude >= 0 }
- ${ 0 <= user < users }
- ${ 1 <= receive_antennas <= 16 }
- ${ streams is None or 1 <= streams <= min(antennas, 4) }
- ${ len(scheme) > 0 }
- ${ rate_by != 'target_db' or target_db < 0 }
- ${ grouping >= 1 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.station(
            ${antennas},
            ${user},
            ${users},
            ${sample_rate},
        % if rate_by != 'need':
            ${rate_by}=${ dict(bits=bits, max_bytes=max_bytes, target_db=target_db)[str(rate_by)] },
        % endif
            receive_antennas=${receive_antennas},
            streams=${streams},
            feedback=${feedback},
            prediction=${prediction},
            scheme=${scheme},
            memory=${memory},
            grouping=${grouping},
            array=${array},
            lead=${lead},
            mbps=${mbps},
            test_traffic=${test_traffic},
            queue_bytes=${queue_bytes},
            status_period=${status_period},
            fft_len=${fft_len},
            slot=${slot},
            amplitude=${amplitude},
            timed=${timed},
            single_port=${single_port})
    callbacks:
    - set_${ 'bits' if rate_by == 'need' else rate_by }(${ dict(bits=bits, max_bytes=max_bytes, target_db=target_db).get(str(rate_by)) })
    - set_feedback(${feedback})
    - set_prediction(${prediction})
    - set_scheme(${scheme})
    - set_memory(${memory})
    - set_grouping(${grouping})
    - set_array(${array})
    - set_lead(${lead})
    - set_mbps(${mbps})
    - set_test_traffic(${test_traffic})
    - set_status_period(${status_period})
    - set_amplitude(${amplitude})

documentation: |-
    A user's end of the link. It follows an Access Point's soundings, reports its channel, and exchanges packets with it. The inputs take the downlink and the output gives the uplink.

    User: this station's number, from 0. Each station needs its own.
    Most Streams: None is one for each receive antenna, up to 4.
    Uplink Rate: in Mbit/s as at 20 MS/s. None follows the quality.
    Lead: how long before they are due the samples are made. It must cover the way from the radio through the host and back, and adds to the age of every beam.
    Test Traffic: keeps the link full with packets of this size. 0 is off.
    Queue: None holds about two slots at the highest rate.
    FFT Length, Slot: with the access point's Antennas, Users and Sample Rate, these must be the same at both ends.
    Amplitude: the RMS of what is sent. Peaks are about 11 dB higher, and a radio clips at 1.
    Timed: Yes for a USRP, whose sink must have no TSB Tag Name, and for the Simulated Air. No for plain channel blocks.
    Feedback: with No, the downlink is not steered.
    Prediction: reports the channel as it will be when the beam is used.
    Scheme: one of the list, or the name of a registered one.
    Memory: lets reports build on acknowledged ones, if the scheme can.
    Precision: As needed lets the access point ask. The others, Grouping and Array Geometry are the Encoder's.

    send: PDUs of up to 2304 bytes.
    received: the access point's PDUs for this user.
    settings: a pair or dictionary of settings to change.
    radio: from the USRP Sink's async_msgs, to count its underflows and late packets.
    refused: the PDUs that found the queue full.
    status: a dictionary of throughput, rate, losses, SNR, gain, age and counters.
    constellation: with each status, a PDU of equalized points for a Constellation Sink.

file_format: 1
