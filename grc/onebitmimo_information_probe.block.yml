id: onebitmimo_information_probe
label: Information Probe
category: '[1-bit MIMO]/Measure'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: reference
    label: Reference input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }
-   label: sent
    dtype: byte
    vlen: ${ format.users() if format else 1 }
    optional: true
    hide: ${ not reference }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.information_probe,
            format=${format},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Information Probe measures the mutual information between the sent and the received symbols, in bits per symbol and user.

    Mutual information is the highest rate at which an ideal code could send without errors. mi_hard() returns it for hard decisions, and mi_soft() for the soft symbols. The probe estimates it for each frame and user, corrects the bias of a finite sample, and averages. A flowgraph prints the results at its end, and a Function Probe can read them earlier. They restart when a widget changes the link.

    The probe regenerates the seeded test data of a Transmitter, so it needs no copy of what was sent. For data of your own, turn on "Reference input" and connect the sent labels (one byte per user) to the second input. They must start with frame 0, or with the frame that a "frame_start" tag on their first item names. Without them, frames of other data are skipped, with a warning.

    Example: Transmitter → MIMO Channel → Receiver → Information Probe

    Input: Soft symbols from a receiver. An item is one complex value for each of the K users.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Reference input: Whether the block has the second input, which takes the labels that were sent.

    Limits:
    - A frame needs at least 32 data vectors with QPSK, 128 with 8-PSK, 512 with 16-QAM and 8192 with 64-QAM.

    - A frame that was cut short, because the next frame started early, is left out.

file_format: 1
