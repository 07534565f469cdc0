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
    label: Samples a symbol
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
    options: ['ls', 'map', 'blmmse', 'ep']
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
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }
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
            detector=${detector},
            refine=${refine},
            llr=${llr},
            swap_iq=${swap_iq},
            antenna_delays=${antenna_delays},
            sc16=${resolved(sc16)},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'detector': ${detector}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    Vectors of a radio's samples in, soft symbols out. It removes DC, finds the frames, tracks the sampling and carrier frequency offsets (SFO, CFO), and estimates the channel and the SNR from the pilots. Put an Antenna Merge before it. Out of lock, nothing comes out.

    Frame format: the ID of the Frame Format block, which all blocks of a link share.
    Antennas: receive antennas, M. By default, as many as the block before it puts out.
    Samples a symbol, Roll-off: of the root-raised-cosine pulse. They must match at both ends. OFDM has no pulse, and ignores them.
    Sign at: sample is a true 1-bit ADC. symbol takes the sign behind the matched filter, as the paper's model does. none takes no sign. With a single carrier, use map, ep and ml with symbol: with sample, they take a second sign behind the matched filter. With OFDM the first two are the same.
    Estimator: how the channel H is estimated from the pilots.
      - ls: least squares, as in the paper, which needs as many pilots as users.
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
    LLR output: a second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time.
    Swap I and Q: corrects a mirrored spectrum.
    Antenna delays: empty, or the whole samples by which each antenna lags. The others are held back.
    16-bit input: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1.

    status() gives a dictionary of the lock, the counts of frames, each user's CFO and SINR, and each antenna's level; the port "status" sends one after each frame. summary() gives one line of text.

file_format: 1
