id: onebitmimo_receiver
label: Receiver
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
-   id: estimator
    label: Estimator
    dtype: string
    default: 'ls'
    options: ['ls', 'perfect', 'map', 'blmmse', 'ep']
-   id: detector
    label: Detector
    dtype: string
    default: 'zf'
    options: ['zf', 'mrc', 'bzf', 'bmmse', 'ep', 'ml', 'direct']
-   id: refine
    label: Refine passes
    dtype: int
    default: '0'
    hide: ${ 'none' if refine else 'part' }
-   id: adc_bits
    label: ADC bits
    dtype: raw
    default: '1'
-   id: packed
    label: Input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'True', 'False']
    option_labels: [As connected, Packed signs, Complex samples]
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: 'None'
    hide: none
-   id: channel_power
    label: Channel power
    dtype: raw
    default: '1.0'
    hide: part
-   id: rms
    label: Input RMS
    dtype: raw
    default: 'None'
    hide: part
-   id: llr
    label: LLR output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: sc16
    label: 16-bit input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'False', 'True']
    option_labels: [As connected, 'No', 'Yes']
    hide: part

inputs:
-   label: in
    dtype: ${ 'sc16' if sc16 else 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

outputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }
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
            onebitmimo.receiver,
            format=${format},
            antennas=${resolved(antennas)},
            estimator=${estimator},
            detector=${detector},
            refine=${refine},
            adc_bits=${adc_bits},
            packed=${resolved(packed)},
            snr_db=${snr_db},
            channel_power=${channel_power},
            rms=${rms},
            llr=${llr},
            sc16=${resolved(sc16)},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'snr_db': ${snr_db}})"
    - "onebitmimo.grc.change(self, self.${id}, {'detector': ${detector}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    A whole receiver at the symbol rate: ADCs, channel estimate and detector. Frames of samples in, soft symbols out. The paper's receiver is ls with zf. The most accurate is ep with ep.

    Frame format: the ID of the Frame Format block, which all blocks of a link share.
    Antennas: receive antennas, M. By default, as many as the block before it puts out.
    Estimator: how the channel H is estimated from the pilots.
      - ls: least squares, as in the paper, which needs as many pilots as users.
      - perfect: the true channel, from the tag of a simulated one.
      - map: the maximum a posteriori channel given the signs, as in the paper (signs only, single carrier only).
      - blmmse: Bussgang LMMSE, the linear estimate with the least error behind the ADC.
      - ep: the posterior mean of the channel given the signs, by expectation propagation (signs only).
    Detector: how the symbols are found. Any can follow any other while running, from the next frame on.
      - zf: zero forcing, as in the paper (no more users than antennas).
      - mrc: maximal ratio combining, as in the paper.
      - bzf: zero forcing that allows for the Bussgang gain of each antenna's ADC (no more users than antennas).
      - bmmse: Bussgang MMSE, the linear filter with the least error behind the ADC.
      - ep: expectation propagation, on the exact likelihood of the signs (signs only).
      - ml: maximum likelihood, which searches all symbol vectors and puts out constellation points (signs only, single carrier only, at most 65536 symbol vectors).
      - direct: fits its filter to the pilots, without an estimate (single carrier only).
    Refine passes: passes of decision-directed re-estimation, with the decided data as further pilots.
    ADC bits: 1, 2 to 8, or None for no quantizer. With 2 to 8 it needs "SNR (dB)" or "Input RMS".
    Input: packed signs (4 antennas a byte) or complex samples. By default, whatever the block before it puts out.
    SNR (dB): the SNR per user and antenna. None estimates it from each frame's pilots, which takes more pilots than users; with perfect CSI, None takes it from the channel's tag. It can be set while running.
    Channel power: the mean of |H|^2, which signs alone cannot reveal. With one value, each user's own power is learned from the pilots. A list gives each user's power, and nothing is learned.
    Input RMS: for 2 to 8 bits, the RMS of the input. None works it out from "SNR (dB)" and "Channel power".
    LLR output: a second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time.
    16-bit input: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1.

file_format: 1
