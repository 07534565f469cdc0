id: onebitmimo_framer
label: Framer
category: '[1-bit MIMO]/Transmit'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: symbols
    label: Input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Labels, Complex symbols]

inputs:
-   label: in
    dtype: ${ 'complex' if symbols else 'byte' }
    vlen: ${ format.users() if format else 1 }

outputs:
-   label: out
    dtype: complex
    vlen: ${ format.users() if format else 1 }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.framer,
            format=${format},
            symbols=${symbols},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Framer builds frames from data of your own, by putting the pilots before every D data vectors.

    Example: Payload Source → Framer → MIMO Channel → Receiver → Demapper → Payload Sink

    Input: The data. An item is one label or one complex symbol for each of the K users. A label is a byte that holds the index of a constellation point.

    Output: Frames of pilots and data. An item is one complex symbol for each of the K users. The first item of each frame has the tag "frame_start", whose value is the frame's number. A frame whose data is not the seeded test data also has the tag "custom_data". Tags of the input stay with their data.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Input: Whether the input is complex symbols or labels. Labels are mapped to the format's constellation. Symbols, such as those of GNU Radio's own modulators, pass unchanged.

    Limits:
    - A byte that is not the index of a constellation point ends the run with an error.

    - The block holds back a frame's first 512 data vectors, to compare them with the test data. Labels must all equal it. Symbols may be distorted, as long as three quarters of each user's are still nearest to the right point.

    - Symbols should have a mean energy of 1, since the SNR assumes it. Other symbols cause a warning.

file_format: 1
