id: cubesplit_simulated_air
label: Cube-Split Simulated Air
category: '[Cube-Split]/Link'
flags: [python, throttle]

parameters:
-   id: antennas
    label: Access Point's Antennas
    dtype: int
    default: '4'
-   id: users
    label: Users
    dtype: int
    default: '1'
-   id: receive_antennas
    label: Each Station's Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if receive_antennas == 1 else 'none' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: '25'
-   id: doppler
    label: Doppler (Hz)
    dtype: real
    default: '0'
-   id: cfo
    label: Offset (subcarriers)
    dtype: real
    default: '0'
    hide: ${ 'part' if cfo == 0 else 'none' }
-   id: taps
    label: Taps
    dtype: int
    default: '4'
    hide: part
-   id: cheap
    label: Cheap Radios
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if not cheap else 'none' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: clock
    label: Clock
    dtype: string
    default: paced
    options: [paced, free, strict]
    option_labels: [Real time at most, As fast as possible, Strictly real time]
-   id: seconds
    label: Seconds
    dtype: raw
    default: None
    hide: ${ 'part' if seconds is None else 'none' }
-   id: fft_len
    label: FFT Length
    category: Radio
    dtype: int
    default: '64'
    hide: ${ 'part' if fft_len == 64 else 'none' }
-   id: amplitude
    label: Amplitude
    category: Radio
    dtype: real
    default: '0.25'
    hide: part
-   id: radio_delay
    label: Radio Delay (samples)
    category: Radio
    dtype: int
    default: '0'
    hide: ${ 'part' if radio_delay == 0 else 'none' }
-   id: remote
    label: Remote Ends
    category: Radio
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if not remote else 'none' }
-   id: patience
    label: Patience (s)
    category: Radio
    dtype: real
    default: '1.0'
    hide: part
-   id: single_port
    label: Ports
    category: Radio
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One per antenna, One per radio]
    hide: part

inputs:
-   label: ap
    domain: stream
    dtype: complex
    vlen: ${ antennas if single_port == 'True' else 1 }
    multiplicity: ${ 1 if single_port == 'True' else antennas }
-   label: sta
    domain: stream
    dtype: complex
    multiplicity: ${ users }

outputs:
-   label: ap
    domain: stream
    dtype: complex
    vlen: ${ antennas if single_port == 'True' else 1 }
    multiplicity: ${ 1 if single_port == 'True' else antennas }
-   label: sta
    domain: stream
    dtype: complex
    vlen: ${ receive_antennas if single_port == 'True' else 1 }
    multiplicity: ${ users * (1 if single_port == 'True' else receive_antennas) }

asserts:
- ${ 1 <= antennas <= 16 }
- ${ 1 <= users <= 8 }
- ${ 1 <= receive_antennas <= 16 }
- ${ sample_rate > 0 }
- ${ doppler >= 0 }
- ${ 1 <= taps <= fft_len }
- ${ seed >= 0 }
- ${ clock in ('paced', 'free', 'strict') }
- ${ seconds is None or seconds > 0 }
- ${ amplitude > 0 }
- ${ radio_delay >= 0 }
- ${ patience >= 0.01 }

templates:
    imports: |-
        from cubesplit.link.air import CHEAP_RADIO
        from gnuradio import cubesplit
    make: |-
        cubesplit.simulated_air(
            ${antennas},
            ${users},
            ${sample_rate},
            impairments=CHEAP_RADIO if ${cheap} else None,
            receive_antennas=${receive_antennas},
            snr_db=${snr_db},
            doppler=${doppler},
            cfo=${cfo},
            taps=${taps},
            seed=${seed},
            clock=${clock},
            seconds=${seconds},
            fft_len=${fft_len},
            amplitude=${amplitude},
            radio_delay=${radio_delay},
            remote=${remote},
            patience=${patience},
            single_port=${single_port})
    callbacks:
    - set_snr_db(${snr_db})
    - set_doppler(${doppler})

documentation: |-
    Stands in for the USRPs of an Access Point and its Stations, and for the air between them. Wire each end's outputs to the inputs here, and these outputs back to its inputs. Each radio tags rx_time and heeds tx_time as UHD does.

    SNR: of a subcarrier, both ways, from one antenna to one antenna. None is no noise.
    Offset: the first station's frequency offset. The others are spread from there to its negative.
    Taps: Rayleigh paths a sample apart, each 3 dB weaker than the one before.
    Cheap Radios: adds DC, an IQ image, phase noise, clipping, and sample clocks 40 ppm apart.
    Clock: the first two wait for the ends, so a slow computer only slows the simulation. The third waits for nobody, as real radios.
    Seconds: of samples, after which the flowgraph ends.
    Amplitude: that of the ends.
    Remote Ends: for ends in other processes, behind ZeroMQ blocks that pass tags.
    Patience: how long an end may keep the air waiting, before it goes on without it.

file_format: 1
