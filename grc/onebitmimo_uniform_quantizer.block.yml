id: onebitmimo_uniform_quantizer
label: Uniform Quantizer
category: '[1-bit MIMO]/Converters'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '64'
-   id: adc_bits
    label: ADC bits
    dtype: int
    default: '3'
-   id: rms
    label: Input RMS
    dtype: real
    default: '3.0'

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
- ${ 2 <= adc_bits <= 8 }
- ${ rms > 0 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.uniform_quantizer(
            antennas=${antennas},
            adc_bits=${adc_bits},
            rms=${rms},
        )
    callbacks:
    - set_rms(${rms})

documentation: |-
    An ADC of 2 to 8 bits on I and on Q of each antenna. Its output is in the units of its input.

    rms: the RMS of the complex input, for which the step has the least squared error. Behind a MIMO Channel it is sqrt(users + 10^(-snr_db/10)). It can be set while running.

file_format: 1
