id: onebitmimo_error_rate_curve
label: Error Rate Curve (BER vs SNR)
category: '[1-bit MIMO]/Measure'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: snr_db
    label: SNRs (dB)
    dtype: raw
    default: 'range(-20, 1, 4)'
-   id: set_snr
    label: SNR variable
    dtype: string
    default: ''
    hide: ${ 'none' if set_snr else 'part' }
-   id: receivers
    label: Receivers
    dtype: int
    default: '1'
    hide: part
-   id: labels
    label: Labels
    dtype: raw
    default: 'None'
    hide: part
-   id: links
    label: Link settings
    dtype: raw
    default: 'None'
    hide: part
-   id: min_errors
    label: Min. errors
    dtype: raw
    default: '100'
-   id: precision
    label: Precision
    dtype: raw
    default: 'None'
    hide: ${ 'none' if precision else 'part' }
-   id: max_frames
    label: Max. frames
    dtype: raw
    default: '10000'
-   id: file
    label: CSV file
    dtype: file_save
    default: ''
-   id: overwrite
    label: Overwrite
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: title
    label: Title
    dtype: string
    default: '""'
    hide: ${ 'none' if title else 'part' }
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    default: ''
    hide: part

inputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }
    multiplicity: ${ receivers }

asserts:
- ${ receivers >= 1 }
- ${ onebitmimo.grc._editor.check(by_making=False) }
- ${ onebitmimo.grc._curve_editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.error_rate_curve,
            format=${format},
            snr_db=${snr_db},
            set_snr=onebitmimo.grc.snr_control(self, ${ set_snr if set_snr != "''" else repr(channel_variable(context)) }),
            receivers=${receivers},
            labels=${labels},
            links=${links},
            min_errors=${min_errors},
            precision=${precision},
            max_frames=${max_frames},
            file=${file},
            overwrite=${overwrite},
            title=${title},
        )
        <%! from gnuradio.onebitmimo.grc._curve_editor import channel_variable %>\
        if hasattr(self, 'top_layout'):
            ${(gui_hint() % ('self.%s.qwidget()' % id)).replace('\n', '\n    ')}
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Error Rate Curve measures the bit error rate (BER) and the symbol error rate (SER) of receivers against the SNR.

    It sets the SNR of the MIMO Channel to each value of a list, and counts errors until every receiver has enough. It then prints a table and ends the flowgraph. In a window, it draws a curve with 95% confidence intervals for each receiver. It adds the closed form for the estimator "perfect" with the detector "mrc", QPSK and 1-bit ADCs. The command onebitmimo plot draws the CSV file.

    To let other blocks follow the SNR, such as a Receiver that is to know it, use one variable in all of them. A change of any other widget starts the curve again.

    Example: Transmitter → MIMO Channel → Receiver → Error Rate Curve

    Input: One input for each receiver. Soft symbols from a receiver. An item is one complex value for each of the K users.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - SNRs (dB): The SNRs per user and antenna in dB, as a list, a range or an array. They are measured in rising order.

    - SNR variable: The ID of the variable that the block sets to each SNR. If it is empty, the block takes the variable that the MIMO Channel has as its SNR, or else sets the SNR of that channel directly.

    - Receivers: The number of inputs.

    - Labels: A list with the name of each receiver's curve. None names each curve after its methods, if they are known.

    - Link settings: The settings of the link before each input, as a list of dictionaries with the keywords of simulate(), or one dictionary for all. They give the labels, the closed form and columns of the CSV file. None takes them from the blocks before the input. They may give "pilots" and "pilot_kind" for a link whose pilots differ from those of "Frame format".

    - Min. errors: A point ends once it has this many symbol errors, but not before 32 frames. None sets no such goal.

    - Precision: A point also ends once half the width of the SER's interval is at most this fraction of the SER. None sets no such goal.

    - Max. frames: The most frames for one point. A point that ends there without enough errors is marked.

    - CSV file: The CSV file, which is written after each point. If it is empty, nothing is saved.

    - Overwrite: Whether to replace a file that exists. Otherwise such a file is an error.

    - Title: The text above the display.

    - GUI Hint: The display's place in the window, as row, column, number of rows and number of columns.

    Limits:
    - The Transmitter must send test data without end. The errors are those before any decoder.

    - All inputs must carry the test data of "Frame format".

    - The frames must come from a MIMO Channel, since those of radio blocks and recordings do not show their SNR.

    - Receivers behind one channel all get the same frames, so the slowest of them sets the speed.

file_format: 1
