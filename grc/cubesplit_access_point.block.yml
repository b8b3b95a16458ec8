id: cubesplit_access_point
label: Cube-Split Access Point
category: '[Cube-Split]/Link'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '4'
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
-   id: mbps
    label: Downlink Rate
    dtype: raw
    default: None
    options: [None, '6', '9', '12', '18', '24', '36', '48', '54', '72', '80']
    option_labels: [Adaptive, '6', '9', '12', '18', '24', '36', '48', '54', '72', '80']
    hide: ${ 'part' if mbps is None else 'none' }
-   id: sounding_period
    label: Sounding Period (s)
    dtype: raw
    default: None
    hide: ${ 'part' if sounding_period is None else 'none' }
-   id: multiuser
    label: Serve Users
    dtype: string
    default: auto
    options: [auto, together, turns]
    option_labels: [As pays best, Together, In turns]
    hide: ${ 'part' if users == 1 else 'none' }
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

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas if single_port == 'True' else 1 }
    multiplicity: ${ 1 if single_port == 'True' else antennas }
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
    vlen: ${ antennas if single_port == 'True' else 1 }
    multiplicity: ${ 1 if single_port == 'True' else antennas }
-   domain: message
    id: received
    optional: true
-   domain: message
    id: refused
    optional: true
-   domain: message
    id: status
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
- ${ sounding_period is None or sounding_period > 0 }
- ${ multiuser in ('auto', 'together', 'turns') }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.access_point(
            ${antennas},
            ${users},
            ${sample_rate},
            sounding_period=${sounding_period},
            multiuser=${multiuser},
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
    - set_sounding_period(${sounding_period})
    - set_multiuser(${multiuser})
    - set_lead(${lead})
    - set_mbps(${mbps})
    - set_test_traffic(${test_traffic})
    - set_status_period(${status_period})
    - set_amplitude(${amplitude})

documentation: |-
    The end of the link that has the antennas. It sounds the channel, steers packets to its Stations by their reports, and hears them on all its antennas. The inputs take the uplink and the outputs give the downlink. A flowgraph may lead the outputs back to the inputs.

    Downlink Rate: in Mbit/s as at 20 MS/s. It and the Sounding Period follow the need if None.
    Lead: how long before they are due the samples are made. It must cover the way from the radio through the host and back, and adds to the age of every beam.
    Test Traffic: keeps the link full with packets of this size. 0 is off.
    Queue: None holds about two slots at the highest rate.
    FFT Length, Slot: with the access point's Antennas, Users and Sample Rate, these must be the same at both ends.
    Amplitude: the RMS of what is sent. Peaks are about 11 dB higher, and a radio clips at 1.
    Timed: Yes for a USRP, whose sink must have no TSB Tag Name, and for the Simulated Air. No for plain channel blocks.

    send: PDUs of up to 2304 bytes, for the "user" in their metadata, or for user 0.
    received: the stations' PDUs, with "user".
    settings: a pair or dictionary of settings to change.
    radio: from the USRP Sink's async_msgs, to count its underflows and late packets.
    refused: the PDUs that found the queue full.
    status: a dictionary of throughput, rate, losses, SNR, gain, age and counters.

file_format: 1
