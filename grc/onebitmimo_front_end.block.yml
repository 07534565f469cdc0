id: onebitmimo_front_end
label: Front End
category: '[1-bit MIMO]/Radio'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: onebitmimo.grc.as_connected()
-   id: take_sign
    label: Take the sign
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: memory
    label: Memory (samples)
    dtype: int
    default: '16384'
    hide: part
-   id: swap_iq
    label: Swap I and Q
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if swap_iq else 'part' }
-   id: antenna_delays
    label: Antenna delays
    dtype: int_vector
    default: '[]'
    hide: ${ 'none' if antenna_delays else 'part' }
-   id: sc16
    label: 16-bit input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'False', 'True']
    option_labels: [As connected, 'No', 'Yes']
    hide: part

inputs:
-   label: in
    dtype: ${ 'sc16' if sc16 else 'complex' }
    vlen: ${ antennas }

outputs:
-   label: out
    dtype: complex
    vlen: ${ antennas }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.front_end,
            antennas=${resolved(antennas)},
            take_sign=${take_sign},
            memory=${memory},
            swap_iq=${swap_iq},
            antenna_delays=${antenna_delays},
            sc16=${resolved(sc16)},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Front End removes each antenna's DC offset from a radio's samples, and can reduce them to 1 bit.

    It is the first stage of a Radio Receiver. The threshold of the sign is the signal's own mean, so the way in which a radio codes its integers does not matter. antenna_level_db() and antenna_bias() return each antenna's level and mean sign.

    Example: Recording Source → Front End → Frame Sync → Receiver → Error Probe

    Input: The radio's samples. An item is one complex sample for each of the M antennas.

    Output: The samples without their DC offset, or their signs as the complex values ±1 ± j.

    Parameters:
    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - Take the sign: Whether to output only the signs of I and Q, as a true 1-bit ADC at the sample rate would.

    - Memory (samples): The time constant, in samples, over which the DC offset, the level and the mean sign are averaged.

    - Swap I and Q: Whether to exchange I and Q, which corrects a mirrored spectrum.

    - Antenna delays: A list of the whole samples by which each antenna lags. The block delays the other antennas to match. An empty list delays none.

    - 16-bit input: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That takes half the bytes of a complex float. Full scale, 32768, stands for 1.

    Limits:
    - If one of the radio's quantization levels spans the mean, its samples get random signs, so that they add no bias.

    - Samples that are not finite, and the zeros with which a recorder fills a gap, get random signs and change no mean.

file_format: 1
