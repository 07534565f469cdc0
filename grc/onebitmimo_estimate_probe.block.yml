id: onebitmimo_estimate_probe
label: Estimate Probe
category: '[1-bit MIMO]/Measure'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part

inputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.estimate_probe,
            format=${format},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Estimate Probe measures the normalized mean square error (NMSE) of a receiver's channel estimate.

    It compares the estimate H_hat in the tag "csi" with the true H in the tag "channel". The gain, from the tag "csi_info", undoes the estimator's known scale. The sums run over all entries and frames, and nmse() returns the result.

        NMSE = (sum of |H_hat / gain - H|^2) / (sum of |H|^2)

    Example: Transmitter → MIMO Channel → Receiver → Estimate Probe

    Input: Soft symbols from a receiver. An item is one complex value for each of the K users. The probe reads only their tags.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    Limits:
    - The link needs a MIMO Channel, since no other block supplies the true H.

file_format: 1
