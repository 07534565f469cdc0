id: onebitmimo_decoder
label: Decoder
category: '[1-bit MIMO]/Receive'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: code
    label: Code
    dtype: string
    default: 'conv-1/2'
    options: ['conv-1/2', 'conv-2/3', 'conv-3/4']

inputs:
-   label: llr
    dtype: float
    vlen: ${ format.users() * format.bits_per_symbol() if format else 1 }

outputs:
-   label: bits
    dtype: byte
    vlen: ${ format.users() if format else 1 }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.decoder,
            format=${format},
            code=${code},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    A soft-decision Viterbi decoder, for all users: a receiver's LLR output in, bits out. An output item has one byte for each user, which is 0 or 1.

    Each frame gives message_bits() items. One that is cut short is decoded from the LLRs that came, so the output keeps its length.

    Frame format: the ID of the Frame Format block, which all blocks of a link share.
    Code: the convolutional code of constraint length 7, at the rate 1/2, 2/3 or 3/4. It must match at both ends.

file_format: 1
