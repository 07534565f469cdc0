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

outputs:
-   label: labels
    dtype: byte
    vlen: ${ format.users() }

asserts:
- ${ len(payloads) == format.users() }
- ${ frames is None or frames >= 1 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.payload_source(
            format=${format},
            payloads=${payloads},
            frames=${frames},
        )

documentation: |-
    Each user's bytes as labels for a Framer, scrambled and with a CRC in each frame.

    payloads: a list with bytes, or the path of a file, for each user.
    frames: how many to send. None sends the longest payload once. Payloads repeat, so that a receiver can fill in what it missed.

file_format: 1
