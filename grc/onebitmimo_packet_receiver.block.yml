id: onebitmimo_packet_receiver
label: Packet Receiver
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
    default: 'none'
    options: ['none', 'conv-1/2', 'conv-2/3', 'conv-3/4']

inputs:
-   label: in
    dtype: ${ 'complex' if code.lower() == 'none' else 'float' }
    vlen: ${ format.users() * (1 if code.lower() == 'none' else format.bits_per_symbol()) if format else 1 }

outputs:
-   domain: message
    id: user
    multiplicity: ${ format.users() if format else 1 }
    optional: true
-   domain: message
    id: lost
    optional: true

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.packet_receiver,
            format=${format},
            code=${code},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Packet Receiver delivers the messages that a Packet Transmitter sent, in order, and only if their checksum is correct.

    A message is a protocol data unit (PDU): a pair of metadata and a vector of bytes. The block holds a Demapper, or a Decoder if there is a code. It reassembles the PDUs that span several frames, and counts those that are lost.

    Example: Packet Transmitter → MIMO Channel → Receiver → Packet Receiver

    Input: Without a code, the soft symbols from a receiver's first output. With a code, the log-likelihood ratios (LLRs) from its second output.

    Output: The message ports "user0", "user1" and so on send each user's PDUs, with the "user" and the "frame" in which the PDU ended as metadata. With one user, the port is called "user". The port "lost" sends the "user", the number of "pdus" that were lost, and the "frame" that revealed the loss.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Code: The code of the Packet Transmitter, or "none". "conv-1/2", "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

    Limits:
    - A loss is counted when the user's next intact packet arrives. PDUs sent before the first one count as lost.

file_format: 1
