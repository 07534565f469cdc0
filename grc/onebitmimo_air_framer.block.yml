id: onebitmimo_air_framer
label: Air Framer
category: '[1-bit MIMO]/Radio'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: test_data
    label: Frames carry
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [What the transmitter says, Own data]
    hide: part

inputs:
-   label: in
    dtype: complex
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
            onebitmimo.air_framer,
            format=${format},
            test_data=${test_data},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Air Framer adds the preamble and the header by which a radio receiver finds each frame.

    A Radio Transmitter has this block built in. Use it alone to do the pulse shaping yourself. A closing header follows the last frame. With OFDM, the block also adds a trailer, fades each OFDM symbol into the next, and sets the level, so its output is ready for a radio.

    Example: Transmitter → Air Framer

    Input: Frames of pilots and data. An item is one complex symbol for each of the K users.

    Output: The same frames with their preambles and headers. An item is one complex value for each user.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Frames carry: Whether the frames may be the seeded test data. Each frame's header says what it carries, so that a receiver knows whether it can count errors. Frames from a Transmitter or a Framer tell that themselves, so only frames that you build without those need this setting.

file_format: 1
