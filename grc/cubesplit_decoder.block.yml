id: cubesplit_decoder
label: Cube-Split Decoder
category: '[Cube-Split]/Codec'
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
-   id: streams
    label: Streams
    dtype: int
    default: '1'
    hide: ${ 'part' if streams == 1 else 'none' }
-   id: single_port
    label: Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One per antenna, One for all]
    hide: part
-   id: fft_order
    label: FFT Order
    dtype: enum
    default: None
    options: [None, "'centered'", "'natural'"]
    option_labels: [As the encoder's, DC in the middle, DC first]
    hide: part
-   id: users
    label: Users
    dtype: enum
    default: all
    options: [all, one]
    option_labels: [All, One]
    hide: part
-   id: user
    label: User
    dtype: int
    default: '0'
    hide: ${ 'none' if users == 'one' else 'all' }
-   id: queue_size
    label: Queue Size
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: message
    id: reports

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ subcarriers * (antennas * streams if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas * streams }
    optional: true
-   domain: message
    id: precoders
    optional: true
-   domain: message
    id: acknowledgements
    optional: true

asserts:
- ${ 2 <= antennas <= 1024 }
- ${ 1 <= subcarriers <= 16384 }
- ${ 1 <= streams <= min(antennas, 16) }
- ${ antennas * subcarriers * streams <= 2**22 }
- ${ users == 'all' or 0 <= user <= 255 }
- ${ queue_size is None or queue_size >= 1 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.decoder(
            ${antennas},
            ${subcarriers},
            streams=${streams},
            single_port=${single_port},
            fft_order=${fft_order},
            user=${ user if users == 'one' else None },
            queue_size=${queue_size})
    callbacks:
    - set_user(${ user if users == 'one' else None })

documentation: |-
    Turns feedback reports of any scheme into precoders, ready to multiply by.

    Output stream * (Transmit Antennas) + tx gives one vector per report: the weights of transmit antenna tx, zero on invalid subcarriers. With one output for all, an item is a (subcarrier, tx, stream) array. Items are tagged "sequence" and "user". The same arrays go out as PDUs on "precoders". Either kind of output may stay unconnected.

    Late, duplicate and damaged reports, those of another shape and those that build on a report which is not here are counted and left out. A Function Probe on "counters" reads the counts.

    acknowledgements: a PDU of 5 bytes for each report with memory, to be carried back to the Encoder's port of that name.

    Users: decode everyone's reports, or one user's. The user can change while running.
    Queue Size: how many precoders wait for a slow output before the oldest is dropped. None is 4096, or fewer for large arrays.

file_format: 1
