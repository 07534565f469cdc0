id: onebitmimo_dashboard
label: Dashboard
category: '[1-bit MIMO]/Measure'
flags: [python, need_qt_gui]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: title
    label: Title
    dtype: string
    default: '""'
    hide: ${ 'none' if title else 'part' }
-   id: reference
    label: Reference input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }
-   label: sent
    dtype: byte
    vlen: ${ format.users() if format else 1 }
    hide: ${ not reference }

asserts:
- ${ onebitmimo.grc._editor.check(by_making=False) }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.dashboard,
            format=${format},
            title=${title},
            reference=${reference},
            radio=${radio_before(context)},
        )
        <%! from gnuradio.onebitmimo.grc._editor import radio_before %>\
        ${gui_hint() % ('self.%s.qwidget()' % id)}
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Dashboard shows the error rates, the constellations and the channel estimate of a running link in a Qt window.

    It shows the symbol error rate (SER) and the bit error rate (BER) with their counts and 95% confidence intervals, and plots the SER over time and by user. After a Radio Receiver, it also shows the radio's lock and each antenna's level. Its button clears the counts, and so does a widget that changes the link.

    It counts errors with an Error Probe. The probe regenerates the seeded test data of a Transmitter, so it needs no copy of what was sent. For data of your own, turn on "Reference input" and connect the sent labels (one byte per user) to the second input. They must start with frame 0, or with the frame that a "frame_start" tag on their first item names. Without them, frames of other data are skipped, with a warning.

    Example: Transmitter → MIMO Channel → Receiver → Dashboard

    Input: Soft symbols from a receiver. An item is one complex value for each of the K users.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Title: The text above the display.

    - Reference input: Whether the block has the second input, which takes the labels that were sent.

    - GUI Hint: The display's place in the window, as row, column, number of rows and number of columns.

    Limits:
    - The flowgraph's Generate Options must be QT GUI.

    - The display shows no error rate before the first frame, for frames without test data, or after a fault. When frames cease, it keeps the last result and marks it as ended.

file_format: 1
