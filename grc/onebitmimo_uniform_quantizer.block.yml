id: onebitmimo_uniform_quantizer
label: Uniform Quantizer (ADC)
category: '[1-bit MIMO]/Converters'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: onebitmimo.grc.as_connected()
-   id: adc_bits
    label: ADC bits
    dtype: int
    default: '3'
-   id: rms
    label: Input RMS
    dtype: real
    default: '3.0'
    hide: ${ 'none' if agc == 'fixed' else 'part' }
-   id: unquantized_antennas
    label: Unquantized antennas
    dtype: int
    default: '0'
    hide: ${ 'none' if unquantized_antennas else 'part' }
-   id: agc
    label: AGC
    dtype: string
    default: 'fixed'
    options: ['fixed', 'frame']
    hide: ${ 'part' if agc == 'fixed' else 'none' }
-   id: format
    label: Frame format
    dtype: raw
    default: 'None'
    hide: ${ 'part' if agc == 'fixed' else 'none' }

inputs:
-   label: in
    dtype: complex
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
            onebitmimo.uniform_quantizer,
            antennas=${resolved(antennas)},
            adc_bits=${adc_bits},
            rms=${rms},
            unquantized_antennas=${unquantized_antennas},
            agc=${agc},
            format=${format},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'rms': ${rms}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Uniform Quantizer models analog-to-digital converters (ADCs) of 2 to 8 bits, on I and Q of each antenna.

    The output levels are odd multiples of half a step. The block chooses the step that has the least mean square error for a Gaussian input of the given RMS. The formula gives that RMS after a MIMO Channel with K users.

        RMS = sqrt(K + 10^(-SNR / 10))              with a single carrier, for the SNR in dB
        RMS = sqrt(K S / N_fft + 10^(-SNR / 10))    with OFDM on S of N_fft bins

    Example: Transmitter → MIMO Channel → Uniform Quantizer → Channel Estimator → Combiner → Error Probe

    Input: The unquantized samples. An item is one complex sample for each of the M antennas.

    Output: The quantized samples, in the same layout and at the same scale as the input. With "frame" as "AGC", each frame has its step in the tag "adc_step".

    Parameters:
    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - ADC bits: The number of bits for I, and again for Q, from 2 to 8.

    - Input RMS: The root mean square (RMS) of one antenna's complex input, for a fixed step. It can be changed while the flowgraph runs.

    - Unquantized antennas: How many of the first antennas pass unchanged, which makes a mixed-ADC array.

    - AGC: The automatic gain control (AGC) of ADCs of 2 to 8 bits. "fixed" sets the step from "Input RMS". "frame" holds each frame, and sets the step from that frame's own RMS.

    - Frame format: The ID of the Frame Format block, which only "frame" as "AGC" needs.

    Limits:
    - With a fixed step, an input far above "Input RMS" is clipped. The block warns if frames differ so much in power that one step cannot serve them.

    - All antennas share one step.

file_format: 1
