id: onebitmimo_error_probe
label: Error Probe (BER, SER)
category: '[1-bit MIMO]/Measure'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: max_errors
    label: Stop at errors
    dtype: raw
    default: 'None'
    hide: part
-   id: max_symbols
    label: Stop at symbols
    dtype: raw
    default: 'None'
    hide: part
-   id: window
    label: Window (frames)
    dtype: raw
    default: 'None'
    hide: part
-   id: reference
    label: Reference input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }
-   label: sent
    dtype: byte
    vlen: ${ format.users() if format else 1 }
    optional: true
    hide: ${ not reference }
-   domain: message
    id: reset
    optional: true

outputs:
-   label: ber
    dtype: float
    optional: true
-   label: ser
    dtype: float
    optional: true
-   domain: message
    id: report
    optional: true

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.error_probe,
            format=${format},
            max_errors=${max_errors},
            max_symbols=${max_symbols},
            window=${window},
        )${skipped_outputs(context)}
        <%! from gnuradio.onebitmimo.grc._editor import skipped_outputs %>
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Error Probe measures the symbol error rate (SER) and the bit error rate (BER) of a link.

    It decides each soft symbol and compares the decision with the symbol that was sent. ser() and ber() return the rates, and ser_interval() and ber_interval() their 95% confidence intervals. A warning tells you if a user's error rate is no better than guessing. A flowgraph prints the results at its end, and a Function Probe can read them earlier. They restart when a widget changes the link.

    The probe regenerates the seeded test data of a Transmitter, so it needs no copy of what was sent. For data of your own, turn on "Reference input" and connect the sent labels (one byte per user) to the second input. They must start with frame 0, or with the frame that a "frame_start" tag on their first item names. Without them, frames of other data are skipped, with a warning.

    Example: Transmitter → MIMO Channel → Receiver → Error Probe

    Input: Soft symbols from a receiver. An item is one complex value for each of the K users. Any message to the port "reset" clears the counts.

    Output: Two optional streams with one float per frame, the BER and then the SER, as for a Qt sink. After each frame, the message port "report" sends a dictionary with the counts, the rates and their intervals.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Stop at errors: The run ends with the frame that reaches this number of symbol errors. None sets no limit. Here a skipped frame counts as one error, so that the run still ends.

    - Stop at symbols: The run ends with the frame that reaches this number of symbols, over all users. None sets no limit.

    - Window (frames): The number of latest frames that the two float outputs cover. None covers all frames.

    - Reference input: Whether the block has the second input, which takes the labels that were sent.

    Limits:
    - A few frames with a bad channel can reach "Stop at errors" by themselves, and the rate is then uncertain. Check the confidence interval.

    - A frame that was cut short, because the next frame started early, is left out.

file_format: 1
