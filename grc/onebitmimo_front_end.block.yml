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
    Removes each antenna's DC offset. The sign's threshold is the signal's own centre, however integers are coded. A level that spans the centre is split at random, so that it biases nothing. A recorder's zeros, and samples that are not finite, get random signs and move no mean.

    Antennas: receive antennas, M. By default, as many as the block before it puts out.
    Take the sign: put out +-1 +-j, as a true 1-bit ADC at the sample rate would.
    Memory (samples): the time constant of the DC estimate and of the getters, in samples.
    Swap I and Q: corrects a mirrored spectrum.
    Antenna delays: empty, or the whole samples by which each antenna lags. The others are held back.
    16-bit input: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1.

    Getters: antenna_level_db(), over an RMS of 1, and antenna_bias(), the mean sign.

file_format: 1
