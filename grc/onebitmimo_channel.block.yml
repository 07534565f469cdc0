id: onebitmimo_channel
label: MIMO Channel
category: '[1-bit MIMO]/Channel'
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
    default: '64'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '0'
-   id: model
    label: Model
    dtype: string
    default: 'rayleigh'
    options: ['rayleigh', 'rician', 'exponential', 'local_scattering']
-   id: k_factor_db
    label: K-factor (dB)
    dtype: real
    default: '10'
    hide: ${ 'none' if model == 'rician' else 'all' }
-   id: correlation
    label: Correlation
    dtype: real
    default: '0.5'
    hide: ${ 'none' if model == 'exponential' else 'all' }
-   id: angular_spread_deg
    label: Angular spread (deg)
    dtype: real
    default: '10'
    hide: ${ 'none' if model == 'local_scattering' else 'all' }
-   id: doppler
    label: Doppler / symbol rate
    dtype: real
    default: '0'
    hide: part
-   id: delay_profile
    label: Delay profile
    dtype: string
    default: 'equal'
    options: ['equal', 'exponential', 'tdl-a', 'tdl-b', 'tdl-c']
    hide: ${ 'none' if format and format.waveform() != 'single' else 'part' }
-   id: taps
    label: Taps
    dtype: raw
    default: 'None'
    hide: ${ 'none' if taps else 'part' }
-   id: delay_spread
    label: Delay spread
    dtype: real
    default: '1.5'
    hide: ${ 'all' if delay_profile == 'equal' else 'none' }
-   id: timing_offsets
    label: Timing offsets
    dtype: raw
    default: 'None'
    hide: part
-   id: gains_db
    label: User gains (dB)
    dtype: raw
    default: 'None'
    hide: part
-   id: matrices
    label: Given matrices
    dtype: raw
    default: 'None'
    hide: part
-   id: matrix_axis
    label: Their further axis
    dtype: string
    default: 'none'
    options: ['none', 'taps', 'subcarriers']
    hide: part
-   id: packed
    label: Output
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: [Packed signs, Complex samples]
-   id: seed
    label: Seed
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   label: in
    dtype: complex
    vlen: ${ format.users() if format else 1 }

outputs:
-   label: out
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.channel,
            format=${format},
            antennas=${antennas},
            snr_db=${snr_db},
            model=${model},
            matrices=${matrices},
            gains_db=${gains_db},
            k_factor_db=${k_factor_db},
            correlation=${correlation},
            angular_spread_deg=${angular_spread_deg},
            doppler=${doppler},
            packed=${packed},
            seed=${seed},
            taps=${taps},
            delay_profile=${delay_profile},
            delay_spread=${delay_spread},
            timing_offsets=${timing_offsets},
            matrix_axis=${matrix_axis},
        )
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'snr_db': ${snr_db}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    Symbols in, H x + n out. Each frame gets its own H, in the tag "channel", and its noise variance, in the tag "channel_noise". With OFDM the stream is convolved with the channel's paths, and the tag holds the H of each subcarrier.

    Frame format: the ID of the Frame Format block, which all blocks of a link share.
    Antennas: receive antennas, M.
    SNR (dB): per user and antenna. The complex noise variance is 10^(-SNR/10), whatever the number of users. A new value takes effect with the next frame.
    Model: rayleigh has independent entries; rician adds a line of sight; exponential correlates the antennas; local_scattering has rays around a direction, on a line of antennas.
    K-factor (dB): for rician, the power of the line of sight over that of the rest.
    Correlation: for exponential, that of neighbouring antennas.
    Angular spread (deg): for local_scattering, the standard deviation of the rays' angles.
    Doppler / symbol rate: the largest Doppler shift over the symbol rate. Above 0, H ages within a frame, and the tag holds it at the frame's first item.
    User gains (dB): a power gain for each user, or None.
    Given matrices: channels in place of a model, shaped (antennas, users) or (frames, antennas, users), and cycled frame by frame.
    Output: complex samples, or their packed signs. Those are the signs that a quantizer behind this block would give, made faster.
    Seed: for fading and noise. None takes the frame format's, so two channels then draw the same values.
    Delay profile: for OFDM, the power delay profile: equal; exponential; or 3GPP's tdl-a, tdl-b and tdl-c, whose delays are fractional.
    Taps: for the first two profiles, the number of paths, one sample apart. None is 1 for equal, and goes down to -30 dB for exponential.
    Delay spread: for the other profiles than equal, the RMS delay spread in samples.
    Timing offsets: for OFDM, the samples by which each user is late, or None.
    Their further axis: taps or subcarriers, if "Given matrices" has such an axis before its antennas. Otherwise none.

    matrix(frame) gives any frame's H without a run.

file_format: 1
