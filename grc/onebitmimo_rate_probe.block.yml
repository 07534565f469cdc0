id: onebitmimo_rate_probe
label: Rate Probe
category: '[1-bit MIMO]/Measure'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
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
    dtype: complex
    vlen: ${ format.users() if format else 1 }
    optional: true
    hide: ${ not reference }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.rate_probe,
            format=${format},
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Rate Probe measures the achievable rate of a link with Gaussian symbols, in bits per symbol and user.

    The Frame Format must have the modulation "gaussian". For each frame and user, the probe correlates the T soft symbols z with the sent symbols x. rate() is the mean of the formula below over frames and users. rate_uatf() is the use-and-then-forget (UatF) bound, whose three sums run over all frames. A flowgraph prints the results at its end, and a Function Probe can read them earlier. They restart when a widget changes the link.

    The probe regenerates the seeded test data of a Transmitter, so it needs no copy of what was sent. For Gaussian symbols of your own, turn on "Reference input" and connect them to the second input. They must start with frame 0, or with the frame that a "frame_start" tag on their first item names.

        rho^2 = |sum of z conj(x)|^2 / (sum of |x|^2 * sum of |z|^2)
        rate = -log2(1 - rho^2) - log2(e) / (T - 1)

    Example: Transmitter → MIMO Channel → Receiver → Rate Probe

    Input: Soft symbols from a receiver. An item is one complex value for each of the K users.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Reference input: Whether the block has the second input, which takes the symbols that were sent.

    Limits:
    - A frame needs at least 16 data vectors.

    - The rate is achievable only if the sent symbols are Gaussian. The probe does not check that of your own.

    - A frame that was cut short, because the next frame started early, is left out.

file_format: 1
