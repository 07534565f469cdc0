id: onebitmimo_user_source
label: User Source
category: '[1-bit MIMO]/Transmit'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: frames
    label: Frames
    dtype: raw
    default: 'None'
    hide: none
-   id: first_frame
    label: First frame
    dtype: int
    default: '0'
    hide: part

outputs:
-   label: out
    dtype: complex
    vlen: ${ format.users() }

asserts:
- ${ frames is None or frames >= 1 }
- ${ first_frame >= 0 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.user_source(
            format=${format},
            frames=${frames},
            first_frame=${first_frame},
        )

documentation: |-
    Frames of pilots and seeded test data, with a frame_start tag on the first item of each. The probes make the same data again, so they need no reference stream.

    frames: how many to send. None sends without end.
    first_frame: the number of the first. A frame's content depends only on the seed and its number.

file_format: 1
