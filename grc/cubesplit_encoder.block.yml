id: cubesplit_encoder
label: Cube-Split Encoder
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
-   id: scheme
    label: Scheme
    dtype: enum
    default: complex
    options: [complex, stacked, trellis, wideband, '802.11', registered]
    option_labels: [Complex, Stacked, Trellis, Wideband, 802.11ac/ax, Your own]
-   id: scheme_name
    label: Scheme Name
    dtype: string
    default: ''
    hide: ${ 'none' if scheme == 'registered' else 'all' }
-   id: rate_by
    label: Rate
    dtype: enum
    default: default
    options: [default, bits, max_bytes, target_db]
    option_labels: [Scheme's default, Bits per vector, Bytes per report, Target distortion]
    hide: ${ 'none' if rate_by == 'default' else 'part' }
-   id: bits
    label: Bits per Vector
    dtype: int
    default: '20'
    hide: ${ 'none' if rate_by == 'bits' else 'all' }
-   id: max_bytes
    label: Max Bytes
    dtype: int
    default: '200'
    hide: ${ 'none' if rate_by == 'max_bytes' else 'all' }
-   id: target_db
    label: Target (dB)
    dtype: real
    default: '-20'
    hide: ${ 'none' if rate_by == 'target_db' else 'all' }
-   id: memory
    label: Memory
    dtype: enum
    default: None
    options: [None, "'chain'", "'acknowledged'"]
    option_labels: ['Off', Chain, Acknowledged]
    hide: ${ 'all' if scheme != 'wideband' else 'part' if memory == 'None' else 'none' }
-   id: refresh
    label: Refresh
    dtype: int
    default: '32'
    hide: ${ 'all' if scheme != 'wideband' or memory == 'None' else 'part' }
-   id: version
    label: Format
    dtype: enum
    default: '2'
    options: ['2', '1']
    option_labels: [Version 2, Version 1 (older decoders)]
    hide: ${ 'part' if scheme == 'wideband' else 'all' }
-   id: every
    label: Report Every
    dtype: int
    default: '1'
    hide: ${ 'part' if every == 1 else 'none' }
-   id: receive_antennas
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if receive_antennas == 1 else 'none' }
-   id: streams
    label: Streams
    dtype: int
    default: '1'
    hide: ${ 'all' if receive_antennas == 1 and streams == 1 else 'none' }
-   id: single_port
    label: Inputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One per antenna, One for all]
    hide: part
-   id: occupied
    label: Occupied Carriers
    category: Carriers
    dtype: raw
    default: None
    hide: part
-   id: fft_order
    label: FFT Order
    category: Carriers
    dtype: enum
    default: centered
    options: [centered, natural]
    option_labels: [DC in the middle, DC first]
    hide: part
-   id: grouping
    label: Grouping
    category: Carriers
    dtype: int
    default: '1'
    hide: ${ 'part' if grouping == 1 else 'none' }
-   id: array
    label: Array Geometry
    dtype: raw
    default: None
    hide: ${ 'part' if scheme in ('wideband', 'registered') else 'all' }
-   id: user
    label: User
    dtype: int
    default: '0'
    hide: ${ 'part' if user == 0 else 'none' }
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ subcarriers * (antennas * receive_antennas if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas * receive_antennas }
-   domain: message
    id: request
    optional: true
-   domain: message
    id: rate
    optional: true
-   domain: message
    id: acknowledgements
    optional: true
    hide: ${ scheme != 'wideband' or memory == 'None' }

outputs:
-   domain: message
    id: reports

asserts:
- ${ 2 <= antennas <= 1024 }
- ${ 1 <= subcarriers <= 16384 }
- ${ receive_antennas >= 1 }
- ${ antennas * subcarriers * receive_antennas <= 2**22 }
- ${ 1 <= streams <= min(antennas, receive_antennas, 16) }
- ${ rate_by != 'bits' or bits >= 1 }
- ${ rate_by != 'max_bytes' or max_bytes >= 7 }
- ${ rate_by != 'target_db' or target_db < 0 }
- ${ scheme != 'registered' or len(scheme_name) > 0 }
- ${ scheme != 'wideband' or memory == 'None' or version == '2' }
- ${ refresh >= 1 }
- ${ every >= 0 }
- ${ grouping >= 1 }
- ${ 0 <= user <= 255 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.encoder(
            ${antennas},
            ${subcarriers},
            scheme=${ scheme_name if scheme == 'registered' else repr(str(scheme)) },
        % if rate_by != 'default':
            ${rate_by}=${ dict(bits=bits, max_bytes=max_bytes, target_db=target_db)[str(rate_by)] },
        % endif
            every=${every},
            receive_antennas=${receive_antennas},
            streams=${streams},
            single_port=${single_port},
            occupied=${occupied},
            fft_order='${fft_order}',
            grouping=${grouping},
        % if scheme in ('wideband', 'registered'):
            array=${array},
        % endif
        % if scheme == 'wideband':
            memory=${memory},
            refresh=${refresh},
            version=${version},
        % endif
            user=${user},
            snr_db=${snr_db})
    callbacks:
    - set_${ 'rate' if rate_by == 'default' else rate_by }(${ dict(bits=bits, max_bytes=max_bytes, target_db=target_db).get(str(rate_by), '') })
    - set_every(${every})
    - set_snr_db(${snr_db})

documentation: |-
    Turns channel estimates into feedback reports: one PDU of bytes for each.

    Input rx * (Transmit Antennas) + tx takes one vector per estimate: the channel from transmit antenna tx to receive antenna rx. With one input for all, an item is a (subcarrier, rx, tx) array. Subcarriers that are zero, NaN or inf are marked invalid. The tags of a reported estimate become the PDU's metadata.

    Scheme: Wideband is the smallest on real channels, Trellis on independent subcarriers, Complex the fastest. 802.11ac/ax is there to compare with. Your own is one that is installed, or that an Import block's module registers, under Scheme Name.
    Rate: bits for each subcarrier's vector, a size that no report exceeds, or a distortion that each report meets. The value can change while running.
    Memory: Wideband reports say only what changed since the report before (Chain), or since the newest that was acknowledged.
    Refresh: in a chain, one report in so many stands alone; when acknowledged, no base is that old.
    Format: version 1 is for a decoder of the first release. It has no memory, and can take more bytes.
    Report Every: one estimate in so many is reported; 0 reports only on request.
    Streams: columns of the precoder, at most one per receive antenna.
    Occupied Carriers: None for all, a mask, indices, or carrier numbers as the OFDM blocks take them.
    Grouping: send one subcarrier in so many; the decoder interpolates.
    Array Geometry: a hint for Wideband, such as (2, 8, 2).
    User: tells this sender from others at the same decoder.
    SNR (dB): sent in each report unless None. An "snr_db" tag takes its place.

    request: any message has the next estimate reported.
    rate: a pair or dictionary that gives bits, max_bytes or target_db.
    acknowledgements: from the port of that name on the Decoder or Precoder; or the sequence number of a report that was decoded.

file_format: 1
