id: onebitmimo_ls_filter
label: Direct LS Filter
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
-   label: in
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
            onebitmimo.ls_filter,
            format=${format},
            antennas=${resolved(antennas)},
            packed=${resolved(packed)},
        )${skipped_outputs(context)}
        <%! from gnuradio.onebitmimo.grc._editor import skipped_outputs %>\
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Direct LS Filter separates the users with a least-squares (LS) filter that is fitted to the pilots, without estimating H.

    It is the paper's direct filter, and equals the detector "direct" of a Receiver. In the formula, the sums run over the pilot vectors x and the received vectors y of one frame.

    "The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

        W = (sum of x y^H) (sum of y y^H)^-1
        x_soft = W y    for each data vector y

    Example: Transmitter → MIMO Channel → Sign Quantizer → Direct LS Filter → Error Probe

    Input: Frames of pilots and data as the antennas received them. An item holds all M antennas, as complex samples or as packed signs.

    Output: Soft symbols, which are the estimates of the data symbols before any decision. An item is one complex value for each of the K users. With "LLR output", a second output carries log-likelihood ratios (LLRs), ln(P(1) / P(0)), as a Decoder needs them. An item is one float for each bit of each user's symbol, user by user and most significant bit first.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - Input: Whether the input is packed signs or complex samples. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte. By default, the block takes what the block before it outputs.

    - LLR output: Whether the block has the second output, which carries LLRs.

    Limits:
    - The filter needs at least as many pilots as antennas, and many times that number to come close to zero forcing with the true channel.

    - It needs a single carrier.

    - While the LLR output is connected, the block holds back up to 2048 vectors at a time.

file_format: 1
