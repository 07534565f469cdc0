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
    options: ['test', 'labels', 'symbols']
    option_labels: [Seeded test data, Labels from the input, Symbols from the input]
-   id: frames
    label: Frames
    dtype: raw
    default: 'None'
    hide: ${ 'none' if source == 'test' else 'part' }
-   id: symbol_rate
    label: Symbol rate
    dtype: raw
    default: 'None'
    hide: none

inputs:
-   label: in
    dtype: ${ 'complex' if source == 'symbols' else 'byte' }
    vlen: ${ format.users() if format else 1 }
    hide: ${ source == 'test' }

outputs:
-   label: out
    dtype: complex
    vlen: ${ format.users() if format else 1 }

asserts:
- ${ onebitmimo.grc._editor.check() }
- ${ onebitmimo.grc._adjustments.throttle_only_if(symbol_rate is not None) }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.transmitter,
            format=${format},
            source=${source},
            frames=${ frames if source() == 'test' else 'None' },
            symbol_rate=${symbol_rate},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Transmitter sends the frames of all users, with test data or with data of your own.

    It is the usual first block of a simulated link. It holds a User Source or a Framer, and an optional throttle.

    Example: Transmitter → MIMO Channel → Receiver → Error Probe

    Input: There is none with test data. Otherwise an item is one label or one complex symbol for each of the K users. A label is a byte that holds the index of a constellation point.

    Output: Frames of pilots and data. An item is one complex symbol for each of the K users. The first item of each frame has the tag "frame_start", whose value is the frame's number.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Data: Where the data comes from. The block sends pseudorandom test data, which the probes can regenerate, or the labels or symbols at its input. Symbols should have a mean energy of 1.

    - Frames: The number of frames of test data to send. None sends without end.

    - Symbol rate: The number of items to send per second, which slows the flowgraph down for a live display. None runs at full speed.

    Limits:
    - "Frames" applies only to test data. Your own data ends when its stream does.

file_format: 1
