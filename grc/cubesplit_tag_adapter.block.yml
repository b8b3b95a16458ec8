id: cubesplit_tag_adapter
label: Cube-Split Tag Adapter
category: '[Cube-Split]/Estimates and beams'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '4'
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '64'
-   id: key
    label: Estimate Key
    dtype: string
    default: ofdm_sync_chan_taps
-   id: type
    label: Input Type
    dtype: enum
    default: complex
    options: [complex, float, int, short, byte]
    option_attributes:
        size: [gr.sizeof_gr_complex, gr.sizeof_float, gr.sizeof_int, gr.sizeof_short, gr.sizeof_char]
    hide: part
-   id: vlen
    label: Input Vector Length
    dtype: int
    default: '64'
    hide: part
-   id: align_key
    label: Align Key
    dtype: string
    default: rx_time
    hide: part
-   id: tolerance
    label: Tolerance
    dtype: real
    default: '1e-4'
    hide: ${ 'part' if align_key else 'all' }
-   id: offset_window
    label: Offset Window (items)
    dtype: int
    default: '0'
    hide: part
-   id: phase_key
    label: Phase Key
    dtype: string
    default: beta
    hide: part
-   id: snr_key
    label: SNR Key
    dtype: string
    default: snr
    hide: part
-   id: single_port
    label: Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One per antenna, One for all]
    hide: part
-   id: queue_size
    label: Queue Size
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    dtype: ${ type }
    vlen: ${ vlen }
    multiplicity: ${ antennas }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ subcarriers * (antennas if single_port == 'True' else 1) }
    multiplicity: ${ 1 if single_port == 'True' else antennas }

asserts:
- ${ 2 <= antennas <= 1024 }
- ${ 1 <= subcarriers <= 16384 }
- ${ len(key) > 0 }
- ${ vlen >= 1 }
- ${ tolerance >= 0 }
- ${ offset_window >= 0 }
- ${ queue_size is None or queue_size >= 1 }

templates:
    imports: |-
        from gnuradio import cubesplit
        from gnuradio import gr
    make: |-
        cubesplit.tag_adapter(
            ${antennas},
            ${subcarriers},
            key=${key},
            item_size=${type.size} * ${vlen},
            align_key=${align_key},
            tolerance=${tolerance},
            offset_window=${offset_window},
            phase_key=${phase_key},
            snr_key=${snr_key},
            single_port=${single_port},
            queue_size=${queue_size})
    callbacks:
    - set_tolerance(${tolerance})

documentation: |-
    Takes channel estimates from the stream tags of one OFDM receiver per antenna, and gives them to the encoder.

    Behind the stock OFDM Channel Estimation: key "ofdm_sync_chan_taps", with the FFT length as subcarriers and vector length. Behind the WiFi Frame Equalizer of gr-ieee802-11: key "csi", 52 subcarriers, bytes with vector length 48.

    A frame goes out once every antenna has it; one that an antenna missed is left out for all. Estimates are of the same frame if their values under Align Key, times or frame numbers, are within Tolerance, or, behind gr-ieee802-11, if the frames hold the same symbols. Where neither tells, those whose item offsets are within Offset Window are paired, with a warning: that goes wrong once a receiver misses a frame.

    Phase Key: radians that a receiver took off its estimate, which are put back. Empty for none.
    SNR Key: this value is tagged "snr_db", which the encoder sends.
    Queue Size: how many frames wait for a slow output before the oldest is dropped. None is 4096, or fewer for large arrays.

file_format: 1
