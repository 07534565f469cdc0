id: onebitmimo_radio_transmitter
label: Radio Transmitter
category: '[1-bit MIMO]/Radio'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: sps
    label: Samples per symbol
    dtype: int
    default: '4'
    hide: ${ 'all' if format and format.waveform() != 'single' else 'none' }
-   id: roll_off
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${ 'all' if format and format.waveform() != 'single' else 'part' }
-   id: test_data
    label: Frames carry
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [What the transmitter says, Own data]
    hide: part
-   id: user
    label: Only user
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   label: in
    dtype: complex
    vlen: ${ format.users() if format else 1 }

outputs:
-   label: user
    dtype: complex
    multiplicity: ${ format.users() if format and user is None else 1 }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.radio_transmitter,
            format=${format},
            sps=${sps},
            roll_off=${roll_off},
            test_data=${test_data},
            user=${user},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Radio Transmitter turns frames into the samples that each user's radio sends.

    It puts a preamble and a header before each frame, so that a Radio Receiver can find the frame. With a single carrier, it then shapes the symbols with a root-raised-cosine pulse. No sample reaches a magnitude of 1, so a radio never clips.

    Example: Transmitter → Radio Transmitter → Soapy Multi-Channel Sink

    Input: Frames of pilots and data. An item is one complex symbol for each of the K users.

    Output: One stream of complex samples for each user that is sent.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Samples per symbol: The number of samples per symbol, from 2 to 64. It must be the same at both ends of the link. OFDM ignores it.

    - Roll-off: The roll-off factor of the root-raised-cosine pulse, from 0.1 to 1. It must be the same at both ends of the link. OFDM ignores it.

    - Frames carry: Whether the frames may be the seeded test data. Each frame's header says what it carries, so that a receiver knows whether it can count errors. Frames from a Transmitter or a Framer tell that themselves, so only frames that you build without those need this setting.

    - Only user: The one user to send, counted from 0. None sends all users.

file_format: 1
