id: onebitmimo_packet_transmitter
label: Packet Transmitter
category: '[1-bit MIMO]/Transmit'
flags: [python, throttle]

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
-   id: queue_size
    label: Queue size
    dtype: int
    default: '1000'
    hide: part
-   id: frames
    label: Frames
    dtype: raw
    default: 'None'
    hide: none
-   id: symbol_rate
    label: Symbol rate
    dtype: raw
    default: 'None'
    hide: none

inputs:
-   domain: message
    id: user
    multiplicity: ${ format.users() if format else 1 }
    optional: true

outputs:
-   label: out
    dtype: complex
    vlen: ${ format.users() if format else 1 }
-   domain: message
    id: dropped
    optional: true

asserts:
- ${ onebitmimo.grc._editor.check() }
- ${ onebitmimo.grc._adjustments.throttle_only_if(symbol_rate is not None) }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.packet_transmitter,
            format=${format},
            code=${code},
            queue_size=${queue_size},
            frames=${frames},
            symbol_rate=${symbol_rate},
        )
        onebitmimo.grc._message_sources.end_after(self.${id})
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Packet Transmitter sends each user's messages over the link, for a Packet Receiver to deliver.

    A message is a protocol data unit (PDU): a pair of metadata and a vector of bytes. Only the bytes are sent. A long PDU spans several frames, and short ones share a frame. While no PDU waits, idle frames keep the link up. The block holds a queue for each user, an Encoder if there is a code, and a Framer.

    Example: Packet Transmitter → MIMO Channel → Receiver → Packet Receiver

    Input: The message ports "user0", "user1" and so on take each user's PDUs. With one user, the port is called "user".

    Output: Frames of pilots and data. An item is one complex symbol for each of the K users. The message port "dropped" sends a dictionary for each message that is not sent, with its "user", the "message" and the "reason", which is "queue_full", "too_long", "not_bytes" or "finished".

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Code: The error-correcting code, or "none". The Packet Receiver must have the same one. "conv-1/2", "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

    - Queue size: The number of PDUs that may wait for each user. A PDU that finds the queue full is dropped.

    - Frames: The number of frames to send, including idle ones. None sends without end.

    - Symbol rate: The number of items to send per second in a simulation. It delays the PDUs less than a Throttle block would. None sends as fast as the next block takes them, which is right for a real radio.

    Limits:
    - A PDU may have from 0 to 65,535 bytes.

    - A frame must hold at least 15 bytes per user. Headers and checksums take 14 bytes of it, and 6 more for each PDU.

    - A PDU that is lost is not sent again.

    - A full queue does not slow the sender of the messages.

file_format: 1
