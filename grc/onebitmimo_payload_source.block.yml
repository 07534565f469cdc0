id: onebitmimo_payload_source
label: Payload Source
category: '[1-bit MIMO]/Transmit'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: payloads
    label: Payloads
    dtype: raw
    default: '[b"hello"] * frame.users()'
-   id: frames
    label: Frames
    dtype: raw
    default: 'None'
    hide: none
-   id: code
    label: Code
    dtype: string
    default: 'none'
    options: ['none', 'conv-1/2', 'conv-2/3', 'conv-3/4']
    hide: ${ 'part' if code == 'none' else 'none' }

outputs:
-   label: out
    dtype: byte
    vlen: ${ format.users() if format else 1 }

asserts:
- ${ onebitmimo.grc._editor.check(by_making=False) }
- ${ not format or len(payloads) == format.users() }
- ${ frames is None or frames >= 1 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.payload_source,
            format=${format},
            payloads=${payloads},
            frames=${frames},
            code=${code},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Payload Source sends a file, or any other bytes, for each user.

    It cuts each user's bytes into packets, one per frame. Each packet is scrambled and has a checksum (CRC-32), so that a Payload Sink can tell whether the packet arrived intact.

    Example: Payload Source → Framer → MIMO Channel → Receiver → Demapper → Payload Sink

    Output: Labels for a Framer, or bits for an Encoder if there is a code. An item is one byte for each of the K users. A label is a byte that holds the index of a constellation point.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Payloads: A list with one entry for each user, which is either bytes or the path of a file.

    - Frames: The number of frames to send. None sends the longest payload once. A payload repeats when it has ended, so that a receiver can fill in the packets that it missed.

    - Code: The code of the Encoder after this block, or "none" if there is no encoder. "conv-1/2", "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

    Limits:
    - A payload must be smaller than 4 GiB.

    - The header and the checksum take 14 bytes of each packet, so a frame must hold at least 15 bytes per user.

file_format: 1
