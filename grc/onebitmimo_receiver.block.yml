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
    options: ['ls', 'perfect', 'map', 'blmmse', 'ep', 'ep-spatial']
-   id: detector
    label: Detector
    dtype: string
    default: 'zf'
    options: ['zf', 'mrc', 'bzf', 'bmmse', 'ep', 'ml', 'direct']
    hide: ${ 'all' if detector_variable else 'none' }
-   id: detector_variable
    label: Detector variable
    dtype: raw
    default: ''
    hide: ${ 'none' if detector_variable else 'part' }
-   id: refine
    label: Refine passes
    dtype: int
    default: '0'
    hide: ${ 'none' if refine else 'part' }
-   id: adc_bits
    label: ADC bits
    dtype: raw
    default: onebitmimo.grc.as_connected()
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
    default: onebitmimo.grc.as_connected()
    hide: ${ 'part' if rms is None else 'none' }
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
-   id: unquantized_antennas
    label: Unquantized antennas
    dtype: int
    default: onebitmimo.grc.as_connected(otherwise=0)
    hide: ${ 'none' if unquantized_antennas else 'part' }
-   id: agc
    label: AGC
    dtype: raw
    default: onebitmimo.grc.as_connected(otherwise='fixed')
    options: ["onebitmimo.grc.as_connected(otherwise='fixed')", "'fixed'", "'frame'"]
    option_labels: [As connected, fixed, frame]
    hide: ${ 'part' if agc == 'fixed' else 'none' }
-   id: covariance
    label: Covariance
    dtype: raw
    default: 'None'
    hide: ${ 'none' if estimator == 'ep-spatial' else 'part' }
-   id: threads
    label: Threads
    dtype: raw
    default: 'None'
    hide: ${ 'part' if threads is None else 'none' }

inputs:
-   label: in
    dtype: ${ 'sc16' if sc16 else 'byte' if packed else 'complex' }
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
            onebitmimo.receiver,
            format=${format},
            antennas=${resolved(antennas)},
            estimator=${estimator},
            detector=${detector_variable or detector},
            refine=${refine},
            adc_bits=${resolved(adc_bits)},
            packed=${resolved(packed)},
            snr_db=${snr_db},
            channel_power=${channel_power},
            rms=${resolved(rms)},
            llr=${llr},
            sc16=${resolved(sc16)},
            unquantized_antennas=${resolved(unquantized_antennas)},
            agc=${resolved(agc)},
            covariance=${covariance},
            threads=${threads},
        )${skipped_outputs(context)}
        <%! from gnuradio.onebitmimo.grc._editor import skipped_outputs %>\
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'snr_db': ${snr_db}})"
    - "onebitmimo.grc.change(self, self.${id}, {'detector': ${detector_variable or detector}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>\
        onebitmimo.grc.change(self, self.${id}, {'rms': ${resolved(rms)}})
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Receiver recovers the users' symbols from the antennas' samples, with ADCs, a channel estimator and a detector.

    It is the usual receiver of a simulated link. In each frame, it quantizes the samples, estimates the channel H from the pilots, and uses that estimate to separate the users' data.

    The default, the estimator "ls" with the detector "zf", is fast and is the receiver of the paper. "ep" with "ep" is slower, and makes far fewer errors with QAM or at a high SNR.

    "The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

    Example: Transmitter → MIMO Channel → Receiver → Error Probe

    Input: Frames of pilots and data as the antennas received them. An item holds all M antennas, as complex samples or as packed signs.

    Output: Soft symbols, which are the estimates of the data symbols before any decision. An item is one complex value for each of the K users. With "LLR output", a second output carries log-likelihood ratios (LLRs), ln(P(1) / P(0)), as a Decoder needs them. An item is one float for each bit of each user's symbol, user by user and most significant bit first.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - Estimator: The method that estimates the channel H from the pilots.
        - ls: least squares, as in the paper; needs at least as many pilots as users.
        - perfect: the true channel in place of an estimate; needs a simulated channel.
        - map: maximum a posteriori, the most probable channel given the signs, as in the paper (signs only, single carrier only).
        - blmmse: Bussgang linear minimum mean square error, the best linear channel estimate.
        - ep: expectation propagation, which iterates toward the channel's mean given the samples.
        - ep-spatial: ep with a prior across the antennas, learned from each frame or given (single carrier only, takes covariance).

    - Detector: The method that recovers the users' symbols from the data. It can be changed while the flowgraph runs.
        - zf: zero forcing, a linear filter that cancels the other users, as in the paper (no more users than antennas).
        - mrc: maximal ratio combining, a linear filter that ignores other users, as in the paper.
        - bzf: Bussgang zero forcing, which also corrects for the gain of each antenna's ADC (no more users than antennas).
        - bmmse: Bussgang minimum mean square error, the best linear filter after the ADCs.
        - ep: expectation propagation, which iterates on the exact likelihood of the ADCs' output.
        - ml: maximum likelihood, which tries every symbol vector and outputs hard decisions (signs only, single carrier only, at most 65536 symbol vectors).
        - direct: fits its filter to the pilots, without an estimate (single carrier only).

    - Detector variable: In GRC, the ID of a variable, a widget or a Parameter, whose value then replaces "Detector".

    - Refine passes: The number of passes of decision-directed estimation. Each pass treats the detected data as further pilots, estimates H again, and detects again.

    - ADC bits: The resolution of the block's analog-to-digital converters (ADCs). 1 keeps only the signs of I and Q, 2 to 8 give a uniform quantizer, and None leaves the samples unquantized. By default, the block follows the quantizer before it. It has 1 without a quantizer, and None after one that is bypassed.

    - Input: Whether the input is packed signs or complex samples. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte. By default, the block takes what the block before it outputs.

    - SNR (dB): The signal-to-noise ratio per user and antenna that the block assumes, in dB. None estimates it from each frame's pilots, which needs more pilots than users. With the estimator "perfect", None takes the channel's true SNR. It can be changed while the flowgraph runs.

    - Channel power: The mean of |H|^2, which signs alone cannot reveal. With one number, the block learns from the pilots how the users' powers differ. A list gives each user's power, and nothing is learned.

    - Input RMS: With 2 to 8 bits, the RMS of one antenna's complex input, which sets the quantizer's step. None computes it from "SNR (dB)" and "Channel power", as the mean over pilots and data. By default, the block takes that of the Uniform Quantizer before it, whose samples then pass unchanged. It can be changed while the flowgraph runs.

    - LLR output: Whether the block has the second output, which carries LLRs.

    - 16-bit input: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That takes half the bytes of a complex float. Full scale, 32768, stands for 1.

    - Unquantized antennas: How many of the first antennas have no quantizer, which makes a mixed-ADC array. The others have "ADC bits". By default, the block follows the quantizer before it.

    - AGC: The automatic gain control (AGC) of ADCs of 2 to 8 bits. "fixed" sets the step from "Input RMS". "frame" holds each frame, and sets the step from that frame's own RMS.

    - Covariance: For the estimator "ep-spatial", each user's covariance E[h h^H] across the antennas, as an array shaped (K, M, M), or (M, M) for all users. Its diagonal gives the users' powers. None learns it from each frame.

    - Threads: The number of frames that the block works on at once, each in a thread of its own. The output does not depend on it. None divides the cores equally among the running receivers that have None. It matters only with OFDM, with "Refine passes", or with the detector ep or ml, since the block otherwise holds no frame.

    Limits:
    - With "ADC bits" at 1, the block warns if its input comes from an ADC of several bits.

    - With 2 to 8 bits and a fixed step, the block needs either "SNR (dB)" or "Input RMS".

    - A mixed-ADC array needs complex samples.

    - Packed signs and 16-bit samples need "ADC bits" to be 1.

    - The detector "direct" needs at least as many pilots as antennas. The estimator "perfect" cannot be combined with "Refine passes".

    - While the LLR output is connected, the block holds back up to 2048 vectors at a time.

file_format: 1
