id: cubesplit_monitor
label: Cube-Split Monitor
category: '[Cube-Split]'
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
-   id: show_gain_db
    label: Gain
    category: Outputs
    dtype: enum
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: show_ideal_gain_db
    label: Ideal Gain
    category: Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: show_unsteered_gain_db
    label: Unsteered Gain
    category: Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: show_distortion_db
    label: Distortion
    category: Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: show_bit_rate
    label: Bit Rate
    category: Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: show_report_age
    label: Report Age
    category: Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: show_lost
    label: Lost Reports
    category: Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ subcarriers * (antennas * receive_antennas if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas * receive_antennas }
-   domain: message
    id: reports

outputs:
-   label: gain
    domain: stream
    dtype: float
    hide: ${ show_gain_db == 'False' }
-   label: ideal
    domain: stream
    dtype: float
    hide: ${ show_ideal_gain_db == 'False' }
-   label: unsteered
    domain: stream
    dtype: float
    hide: ${ show_unsteered_gain_db == 'False' }
-   label: distortion
    domain: stream
    dtype: float
    hide: ${ show_distortion_db == 'False' }
-   label: bit rate
    domain: stream
    dtype: float
    hide: ${ show_bit_rate == 'False' }
-   label: age
    domain: stream
    dtype: float
    hide: ${ show_report_age == 'False' }
-   label: lost
    domain: stream
    dtype: float
    hide: ${ show_lost == 'False' }
-   domain: message
    id: status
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
            outputs=[
        % if show_gain_db == 'True':
                'gain_db',
        % endif
        % if show_ideal_gain_db == 'True':
                'ideal_gain_db',
        % endif
        % if show_unsteered_gain_db == 'True':
                'unsteered_gain_db',
        % endif
        % if show_distortion_db == 'True':
                'distortion_db',
        % endif
        % if show_bit_rate == 'True':
                'bit_rate',
        % endif
        % if show_report_age == 'True':
                'report_age',
        % endif
        % if show_lost == 'True':
                'lost',
        % endif
            ],
            antennas=${antennas},
            subcarriers=${subcarriers},
            receive_antennas=${receive_antennas},
            single_port=${single_port},
            user=${user},
            period=${period},
            sample_rate=${sample_rate},
            max_age=${max_age},
            fallback='${fallback}')
    callbacks:
    - set_period(${period})
    - set_max_age(${max_age})

documentation: |-
    Holds the newest report against each channel estimate, and shows how well the loop is doing.

    Give it the Estimator's output, and the reports as they arrive at the base station. Each estimate gives one float on every output chosen under Outputs, for the stock Qt sinks, and a dictionary of them all on "status".

    Gains are in dB over the average single antenna, distortion in dB, the bit rate in bits a second, and the age in seconds. Lost Reports is a running total.

    Estimate Period: the seconds between estimates.
    Sample Rate: if given, the Estimator's sample_offset tag tells the time instead.
    Max Report Age, Fallback: as set in the Precoder.

file_format: 1
