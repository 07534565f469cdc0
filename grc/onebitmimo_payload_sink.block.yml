id: onebitmimo_payload_sink
label: Payload Sink
category: '[1-bit MIMO]/Receive'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: folder
    label: Folder
    dtype: string
    default: ''
-   id: overwrite
    label: Overwrite
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: code
    label: Code
    dtype: string
    default: 'none'
    options: ['none', 'conv-1/2', 'conv-2/3', 'conv-3/4']
    hide: ${ 'part' if code == 'none' else 'none' }

inputs:
-   label: in
    dtype: byte
    vlen: ${ format.users() if format else 1 }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: damaged
    optional: true

asserts:
- ${ onebitmimo.grc._editor.check(by_making=False) }
- ${ not format or format.data_vectors() * format.bits_per_symbol() >= 120 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.payload_sink,
            format=${format},
            folder=${folder},
            overwrite=${overwrite},
            code=${code},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Payload Sink reassembles the files that a Payload Source sent, from the packets whose checksum is correct.

    Example: Payload Source → Framer → MIMO Channel → Receiver → Demapper → Payload Sink

    Input: Labels from a Demapper, or bits from a Decoder if there is a code. An item is one byte for each user.

    Output: The message port "pdus" sends each intact packet, with its "user", its "frame", its "offset" in the file and the file's "size". The port "damaged" sends the "user" and the "frame" of each other packet.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Folder: The folder for the files user0.bin, user1.bin and so on. While bytes are missing, a file has a name like user0.incomplete. If the field is empty, no files are written.

    - Overwrite: Whether files of those names may be replaced. If so, the block deletes them when it is created.

    - Code: The code of the Decoder before this block, or "none" if there is no decoder. "conv-1/2", "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

    Limits:
    - If a file is incomplete when the stream ends, the block logs how much is missing, and why.

    - A run receives one file per user. A packet of another file ends the run with an error. If that file has the same size and the first is complete, the block only warns.

file_format: 1
