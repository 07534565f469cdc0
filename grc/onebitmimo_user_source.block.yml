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
    vlen: ${ format.users() if format else 1 }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.user_source,
            format=${format},
            frames=${frames},
            first_frame=${first_frame},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The User Source generates frames of pilots and pseudorandom test data for all users.

    A frame's content depends only on the format and the frame's number. The probes regenerate the data from those, so they need no copy of what was sent.

    Example: User Source → MIMO Channel → Receiver → Error Probe

    Output: Frames of pilots and data. An item is one complex symbol for each of the K users. The first item of each frame has the tag "frame_start", whose value is the frame's number.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Frames: The number of frames of test data to send. None sends without end.

    - First frame: The number of the first frame. Runs that start at different frames can share a long simulation.

file_format: 1
