id: onebitmimo_combiner
label: Combiner (MRC, ZF)
category: '[1-bit MIMO]/Receive'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: onebitmimo.grc.as_connected()
-   id: method
    label: Method
    dtype: string
    default: 'zf'
    options: ['zf', 'mrc', 'bzf', 'bmmse']
    hide: ${ 'all' if method_variable else 'none' }
-   id: method_variable
    label: Method variable
    dtype: raw
    default: ''
    hide: ${ 'none' if method_variable else 'part' }
-   id: packed
    label: Input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'True', 'False']
    option_labels: [As connected, Packed signs, Complex samples]
-   id: llr
    label: LLR output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: data
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

outputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }
    optional: ${ llr }
-   label: llr
    dtype: float
    vlen: ${ format.users() * format.bits_per_symbol() if format else 1 }
    optional: true
    hide: ${ not llr }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.combiner,
            format=${format},
            antennas=${resolved(antennas)},
            method=${method_variable or method},
            packed=${resolved(packed)},
        )${skipped_outputs(context)}
        <%! from gnuradio.onebitmimo.grc._editor import skipped_outputs %>\
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'method': ${method_variable or method}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Combiner separates the users with a linear filter, which it computes from each frame's channel estimate.

    In the formulas, y is a data vector, H_hat is the estimate, and h_k is its column for user k. With QPSK, "mrc" and "zf" keep the scale of these formulas, which are the paper's. In all other cases, the output is scaled to fit the constellation.

    "The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

        zf:   x_soft = (H_hat^H H_hat)^-1 H_hat^H y
        mrc:  x_soft[k] = h_k^H y / |h_k|^2

    Example: Transmitter → MIMO Channel → Sign Quantizer → Channel Estimator → Combiner → Error Probe

    Input: The data vectors from a Channel Estimator, with its tags "csi" and "csi_info".

    Output: Soft symbols, which are the estimates of the data symbols before any decision. An item is one complex value for each of the K users. With "LLR output", a second output carries log-likelihood ratios (LLRs), ln(P(1) / P(0)), as a Decoder needs them. An item is one float for each bit of each user's symbol, user by user and most significant bit first.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - Method: The linear detector. A new value takes effect with the next frame.
        - zf: zero forcing, a linear filter that cancels the other users, as in the paper (no more users than antennas).
        - mrc: maximal ratio combining, a linear filter that ignores other users, as in the paper.
        - bzf: Bussgang zero forcing, which also corrects for the gain of each antenna's ADC (no more users than antennas).
        - bmmse: Bussgang minimum mean square error, the best linear filter after the ADCs.

    - Method variable: In GRC, the ID of a variable, a widget or a Parameter, whose value then replaces "Method".

    - Input: Whether the input is packed signs or complex samples. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte. By default, the block takes what the block before it outputs.

    - LLR output: Whether the block has the second output, which carries LLRs.

    Limits:
    - A singular estimate gets a regularized filter, and an estimate that is not finite gives zeros. frames_singular() counts both.

    - While the LLR output is connected, the block holds back up to 2048 vectors at a time.

file_format: 1
