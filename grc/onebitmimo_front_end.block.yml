id: onebitmimo_front_end
label: Front End
category: '[1-bit MIMO]/Radio'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '8'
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

inputs:
-   label: in
    dtype: complex
    vlen: ${ antennas }

outputs:
-   label: out
    dtype: complex
    vlen: ${ antennas }

asserts:
- ${ 1 <= antennas <= 16384 }
- ${ 16 <= memory <= 2 ** 20 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.front_end(
            antennas=${antennas},
            take_sign=${take_sign},
            memory=${memory},
        )

documentation: |-
    Removes each antenna's DC offset. A sample that is exactly zero, or not finite, gets a random sign, so that integer samples bias nothing.

    take_sign: put out +-1 +-j, as a true 1-bit ADC at the sample rate would.
    memory: the time constant of the DC estimate and of the getters, in samples.

    Getters: antenna_level_db(), over an RMS of 1, and antenna_bias(), the mean sign.

file_format: 1
