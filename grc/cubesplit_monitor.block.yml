id: cubesplit_monitor
label: Cube-Split Monitor
category: '[Cube-Split]/Measurement'
flags: [python]

parameters:
-   id: antennas
    label: Transmit Antennas
    dtype: int
    default: '4'
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '64'
-   id: receive_antennas
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if receive_antennas == 1 else 'none' }
-   id: single_port
    label: Inputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One per antenna, One for all]
    hide: part
-   id: user
    label: User
    dtype: int
    default: '0'
    hide: ${ 'part' if user == 0 else 'none' }
-   id: period
    label: Estimate Period (s)
    dtype: real
    default: '0.01'
-   id: sample_rate
    label: Sample Rate
    dtype: raw
    default: None
    hide: part
-   id: max_age
    label: Max Report Age (s)
    dtype: raw
    default: '1.0'
    hide: part
-   id: fallback
    label: Fallback
    dtype: enum
    default: interleaved
    options: [interleaved, single]
    option_labels: [Antennas take turns, One antenna]
    hide: part
-   id: outputs
    label: Stream Outputs
    dtype: enum
    default: '1'
    options: ['0', '1', '3', '7']
    option_labels: [No streams, Gain, All gains, Everything]
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ subcarriers * (antennas * receive_antennas if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas * receive_antennas }
-   domain: message
    id: reports

outputs:
-   label: report gain
    domain: stream
    dtype: float
    hide: ${ int(outputs) < 1 }
-   label: ideal
    domain: stream
    dtype: float
    hide: ${ int(outputs) < 2 }
-   label: unsteered
    domain: stream
    dtype: float
    hide: ${ int(outputs) < 3 }
-   label: distortion
    domain: stream
    dtype: float
    hide: ${ int(outputs) < 4 }
-   label: bit rate
    domain: stream
    dtype: float
    hide: ${ int(outputs) < 5 }
-   label: since report
    domain: stream
    dtype: float
    hide: ${ int(outputs) < 6 }
-   label: lost
    domain: stream
    dtype: float
    hide: ${ int(outputs) < 7 }
-   domain: message
    id: status
    optional: true
-   domain: message
    id: acknowledgements
    optional: true

asserts:
- ${ 2 <= antennas <= 1024 }
- ${ 1 <= subcarriers <= 16384 }
- ${ receive_antennas >= 1 }
- ${ 0 <= user <= 255 }
- ${ period > 0 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ max_age is None or max_age > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.monitor(
            antennas=${antennas},
            subcarriers=${subcarriers},
            receive_antennas=${receive_antennas},
            single_port=${single_port},
            user=${user},
            period=${period},
            sample_rate=${sample_rate},
            max_age=${max_age},
            fallback='${fallback}',
            outputs=${ ['gain_db', 'ideal_gain_db', 'unsteered_gain_db', 'distortion_db', 'bit_rate', 'report_age', 'lost'][:int(str(outputs))] })
    callbacks:
    - set_period(${period})
    - set_max_age(${max_age})

documentation: |-
    Holds the newest report against each channel estimate, and shows how well the reports suit the channel.

    These are not the link's figures. The beam on the air is older than the newest report, by all that is buffered after the Precoder, so on a moving channel the gain here is too high. The age starts when a report arrives, not at its sounding. The Gain Meter measures both from the received samples.

    Give it the Estimator's output, and the reports as they arrive at the base station. Each estimate gives one float on every stream output, for the stock Qt sinks, and a dictionary of them all on "status".

    Gains are in dB over the average single antenna, distortion in dB, the bit rate in bits a second, and the age in seconds. Lost Reports is a running total.

    Estimate Period: the seconds between estimates.
    Sample Rate: if given, the Estimator's sample_offset tag tells the time instead.
    Max Report Age, Fallback: as set in the Precoder.

    acknowledgements: as the Decoder's. Leave it open where a Precoder or Decoder answers the reports.

file_format: 1
