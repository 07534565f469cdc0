id: onebitmimo_radio_receiver
label: Radio Receiver
category: '[1-bit MIMO]/Radio'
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
-   id: sps
    label: Samples per symbol
    dtype: int
    default: '4'
    hide: ${ 'all' if format and format.waveform() != 'single' else 'none' }
-   id: roll_off
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${ 'all' if format and format.waveform() != 'single' else 'part' }
-   id: sign_rate
    label: Sign at
    dtype: string
    default: 'sample'
    options: ['sample', 'symbol', 'none']
    option_labels: [Sample rate, Symbol rate, No sign]
-   id: estimator
    label: Estimator
    dtype: string
    default: 'ls'
    options: ['ls', 'map', 'blmmse', 'ep', 'ep-spatial']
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
-   id: llr
    label: LLR output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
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
    dtype: raw
    default: '[]'
    hide: ${ 'none' if antenna_delays else 'part' }
-   id: sc16
    label: 16-bit input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'False', 'True']
    option_labels: [As connected, 'No', 'Yes']
    hide: part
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
    dtype: ${ 'sc16' if sc16 else 'complex' }
    vlen: ${ antennas }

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
-   domain: message
    id: status
    optional: true

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.radio_receiver,
            format=${format},
            antennas=${resolved(antennas)},
            sps=${sps},
            roll_off=${roll_off},
            sign_rate=${sign_rate},
            estimator=${estimator},
            detector=${detector_variable or detector},
            refine=${refine},
            llr=${llr},
            swap_iq=${swap_iq},
            antenna_delays=${'[%s]' % antenna_delays if isinstance(antenna_delays(), int) else '(%s)' % (antenna_delays or '[]')},
            sc16=${resolved(sc16)},
            covariance=${covariance},
            threads=${threads},
        )${skipped_outputs(context)}
        <%! from gnuradio.onebitmimo.grc._editor import skipped_outputs %>\
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'detector': ${detector_variable or detector}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Radio Receiver recovers the users' symbols from the samples of a radio or a recording.

    It holds a Front End, a Frame Sync and a Receiver. They remove the DC offset, find the frames, and track the sampling and carrier frequency offsets. They then estimate the channel and the SNR from the pilots, and detect the data. summary() returns one line of text on the lock, and status() a dictionary with the details.

    "The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

    Example: Soapy Multi-Channel Source → Antenna Merge → Radio Receiver → Dashboard

    Input: The radio's samples. An item is one complex sample for each of the M antennas.

    Output: Soft symbols, which are the estimates of the data symbols before any decision. An item is one complex value for each of the K users. With "LLR output", a second output carries log-likelihood ratios (LLRs), ln(P(1) / P(0)), as a Decoder needs them. An item is one float for each bit of each user's symbol, user by user and most significant bit first. The message port "status" sends the status of the Frame Sync after each frame.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - Samples per symbol: The number of samples per symbol, from 2 to 64. It must be the same at both ends of the link. OFDM ignores it.

    - Roll-off: The roll-off factor of the root-raised-cosine pulse, from 0.1 to 1. It must be the same at both ends of the link. OFDM ignores it.

    - Sign at: Where the signal is reduced to 1 bit. "Sample rate" takes the sign of each sample, as a true 1-bit ADC does. "Symbol rate" takes it after the matched filter, as the paper's model does. "No sign" keeps the radio's resolution. With OFDM, the first two are the same.

    - Estimator: The method that estimates the channel H from the pilots.
        - ls: least squares, as in the paper; needs at least as many pilots as users.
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

    - LLR output: Whether the block has the second output, which carries LLRs.

    - Swap I and Q: Whether to exchange I and Q, which corrects a mirrored spectrum.

    - Antenna delays: A list of the whole samples by which each antenna lags. The block delays the other antennas to match. An empty list delays none. With "auto", typed with its quotes, the block finds the lags of radios that share a clock, and finds them again after one drops samples.

    - 16-bit input: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That takes half the bytes of a complex float. Full scale, 32768, stands for 1.

    - Covariance: For the estimator "ep-spatial", each user's covariance E[h h^H] across the antennas, as an array shaped (K, M, M), or (M, M) for all users. Its diagonal gives the users' powers. None learns it from each frame.

    - Threads: The number of frames that the block works on at once, each in a thread of its own. The output does not depend on it. None divides the cores equally among the running receivers that have None. It matters only with OFDM, with "Refine passes", or with the detector ep or ml, since the block otherwise holds no frame.

    Limits:
    - Nothing comes out while the receiver has no lock, which means that it finds no frames.

    - With "auto" as "Antenna delays", the block holds back about 260,000 samples, and 2 million while it searches for an antenna. Stopping the flowgraph discards them.

    - With a single carrier, use the methods "map", "ep" and "ml" with "Symbol rate". With "Sample rate", they take a second sign after the matched filter.

    - The detector "direct" needs at least as many pilots as antennas.

    - While the LLR output is connected, the block holds back up to 2048 vectors at a time.

file_format: 1
