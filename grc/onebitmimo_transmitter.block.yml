id: onebitmimo_transmitter
label: Transmitter
category: '[1-bit MIMO]/Transmit'
flags: [python, throttle]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: source
    label: Data
    dtype: string
    default: 'test'
    options: ['test', 'labels']
    option_labels: [Seeded test data, Labels from the input]
-   id: frames
    label: Frames
    dtype: raw
    default: 'None'
    hide: ${ 'none' if source == 'test' else 'all' }
-   id: symbol_rate
    label: Symbol rate
    dtype: raw
    default: 'None'
    hide: none

inputs:
-   label: labels
    dtype: byte
    vlen: ${ format.users() }
    optional: true
    hide: ${ source != 'labels' }

outputs:
-   label: out
    dtype: complex
    vlen: ${ format.users() }

asserts:
- ${ frames is None or frames >= 1 }
- ${ symbol_rate is None or symbol_rate > 0 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.transmitter(
            format=${format},
            source=${source},
            frames=${ 'None' if 'labels' in source else frames },
            symbol_rate=${symbol_rate},
        )

documentation: |-
    All users at the symbol rate: a User Source or a Framer, and a throttle if you want one.

    source: test sends seeded test data. labels sends the labels on the input, one byte a user.
    frames: how many frames of test data to send. None sends without end.
    symbol_rate: channel uses a second, to pace a live display. None runs at full speed.

file_format: 1
