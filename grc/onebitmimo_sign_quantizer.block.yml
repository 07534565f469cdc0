id: onebitmimo_sign_quantizer
label: Sign Quantizer (ADC)
category: '[1-bit MIMO]/Converters'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: onebitmimo.grc.as_connected()
-   id: packed
    label: Output
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Packed signs, Complex samples]
-   id: dither
    label: Dither variance
    dtype: real
    default: '0'
    hide: part
-   id: seed
    label: Dither seed
    dtype: int
    default: '0'
    hide: part
-   id: branch
    label: Branch number
    dtype: int
    default: '0'
    hide: part
-   id: sc16
    label: 16-bit input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'False', 'True']
    option_labels: [As connected, 'No', 'Yes']
    hide: part
-   id: unquantized_antennas
    label: Unquantized antennas
    dtype: int
    default: '0'
    hide: ${ 'none' if unquantized_antennas else 'part' }

inputs:
-   label: in
    dtype: ${ 'sc16' if sc16 else 'complex' }
    vlen: ${ antennas }

# When it is bypassed, the block passes on complex samples. GRC imports onebitmimo only after it has
# first evaluated the ports.
outputs:
-   label: out
    dtype: ${ 'byte' if packed and not ('onebitmimo' in globals() and
        onebitmimo.grc._adjustments.is_bypassed()) else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed and not ('onebitmimo' in globals() and
        onebitmimo.grc._adjustments.is_bypassed()) else antennas }

asserts:
- ${ onebitmimo.grc._editor.check() }
- ${ onebitmimo.grc._adjustments.allow_bypass() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.sign_quantizer,
            antennas=${resolved(antennas)},
            packed=${packed},
            dither=${dither},
            seed=${seed},
            branch=${branch},
            sc16=${resolved(sc16)},
            unquantized_antennas=${unquantized_antennas},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Sign Quantizer models 1-bit analog-to-digital converters (ADCs), by keeping only the signs of I and Q at each antenna.

    A Receiver has these ADCs built in. Use this block before the other receive blocks, or to add dither. With one antenna, it is the ADC of a single branch, and an Antenna Merge joins the branches.

        y = sign(Re r) + j sign(Im r)

    Example: Transmitter → MIMO Channel → Sign Quantizer → Channel Estimator → Combiner → Error Probe

    Input: The samples r. An item is one complex sample for each of the M antennas.

    Output: The signs y of all M antennas, as packed signs or as the complex values ±1 ± j.

    Parameters:
    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - Output: Whether to output packed signs or complex values. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte.

    - Dither variance: The variance of complex Gaussian noise that is added before the sign is taken. With few users at a high SNR, such noise helps a receiver to recover the amplitudes of QAM.

    - Dither seed: The seed of the dither.

    - Branch number: A number that tells quantizers with the same seed apart. Give each its own, for independent dither.

    - 16-bit input: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That takes half the bytes of a complex float. Full scale, 32768, stands for 1.

    - Unquantized antennas: How many of the first antennas pass unchanged, which makes a mixed-ADC array. That needs complex output, and no dither.

    Limits:
    - An input of 0, -0.0 or NaN gives +1.

file_format: 1
