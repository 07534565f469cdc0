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
    The Decoder decodes the convolutional code of an Encoder for all users, with a soft-decision Viterbi decoder.

    Example: Payload Source → Encoder → Framer → MIMO Channel → Receiver → Decoder → Payload Sink

    Input: The log-likelihood ratios (LLRs) from a receiver's second output.

    Output: Message bits. An item is one byte for each of the K users, which is 0 or 1. Each frame gives message_bits() items.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Code: The error-correcting code, which must be the same at both ends of the link. "conv-1/2", "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

    Limits:
    - A frame that is cut short is decoded from the LLRs that arrived, so the output keeps its length.

file_format: 1
