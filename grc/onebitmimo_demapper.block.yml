id: onebitmimo_demapper
label: Demapper
category: '[1-bit MIMO]/Receive'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part

inputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }

outputs:
-   label: labels
    dtype: byte
    vlen: ${ format.users() if format else 1 }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.demapper,
            format=${format},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Demapper makes hard decisions, by choosing the constellation point that is nearest to each soft symbol.

    Example: Payload Source → Framer → MIMO Channel → Receiver → Demapper → Payload Sink

    Input: Soft symbols from a receiver. An item is one complex value for each of the K users.

    Output: One label for each user. A label is a byte that holds the index of a constellation point. The block removes the tags "channel", "channel_noise", "carrier", "csi" and "csi_info", and passes all others on.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

file_format: 1
