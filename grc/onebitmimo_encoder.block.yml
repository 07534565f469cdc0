id: onebitmimo_encoder
label: Encoder
category: '[1-bit MIMO]/Transmit'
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
-   label: bits
    dtype: byte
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
            onebitmimo.encoder,
            format=${format},
            code=${code},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Encoder protects each user's bits with a convolutional code from gr-fec.

    Each user sends one code word per frame, which is interleaved and scrambled. The formula gives the number of message bits in a code word, for q bits per symbol and the code rate R. That number is rounded down to whole periods of the puncturing pattern, and message_bits() returns it.

        message bits per user and frame = D q R      with a single carrier
        message bits per user and frame = D S q R    with OFDM on S subcarriers

    Example: Payload Source → Encoder → Framer → MIMO Channel → Receiver → Decoder → Payload Sink

    Input: Message bits. An item is one byte for each of the K users, which is 0 or 1.

    Output: Labels for a Framer, one for each user. A label is a byte that holds the index of a constellation point.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Code: The error-correcting code, which must be the same at both ends of the link. "conv-1/2", "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

    Limits:
    - A frame must have room for 32 to 4,194,304 coded bits per user.

    - If the input ends within a message, the rest of that message is filled with zeros.

file_format: 1
