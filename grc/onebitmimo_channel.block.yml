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
    options: ['rayleigh', 'rician', 'exponential', 'local_scattering', 'sparse']
-   id: k_factor_db
    label: K-factor (dB)
    dtype: real
    default: '10'
    hide: ${ 'none' if model == 'rician' else 'part' }
-   id: correlation
    label: Correlation
    dtype: real
    default: '0.5'
    hide: ${ 'none' if model == 'exponential' else 'part' }
-   id: angular_spread_deg
    label: Angular spread (deg)
    dtype: real
    default: '10'
    hide: ${ 'none' if model == 'local_scattering' else 'part' }
-   id: paths
    label: Paths
    dtype: int
    default: '3'
    hide: ${ 'none' if model == 'sparse' else 'part' }
-   id: array
    label: Array (rows x columns)
    dtype: string
    default: ''
    hide: ${ 'none' if array else 'part' }
-   id: antenna_spacing
    label: Antenna spacing
    dtype: real
    default: '0.5'
    hide: ${ 'part' if antenna_spacing == 0.5 else 'none' }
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
    hide: ${ 'part' if delay_profile == 'equal' else 'none' }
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
    label: Extra matrix axis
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
            array=${array},
            antenna_spacing=${antenna_spacing},
            paths=${paths},
        )
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'snr_db': ${snr_db}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The MIMO Channel simulates the fading and the noise between K users and M receive antennas.

    Each frame gets a new channel matrix H, with M rows and K columns. In the formula, x is the users' symbols, n is complex Gaussian noise, and r is what the antennas receive. With OFDM, the block convolves the stream with several paths of different delays, so each subcarrier has its own H.

        r = H x + n
        sigma^2 = 10^(-SNR / 10)    the variance of each entry of n, for the SNR in dB

    Example: Transmitter → MIMO Channel → Receiver → Error Probe

    Input: Frames of pilots and data. An item is one complex symbol for each of the K users.

    Output: The received frames. An item holds all M antennas, as complex samples or as packed signs. The first item of each frame has the true H in the tag "channel", and the noise variance in the tag "channel_noise".

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Antennas: The number of receive antennas, M.

    - SNR (dB): The signal-to-noise ratio per user and antenna, in dB. The noise does not depend on the number of users. A new value takes effect with the next frame.

    - Model: The fading model. "rayleigh" has independent complex Gaussian entries of power 1. "rician" adds a line of sight. "exponential" correlates neighboring antennas. "local_scattering" has rays around one direction for each user. "sparse" has a few rays from independent directions, as at millimeter waves.

    - K-factor (dB): For "rician", the power of the line of sight over that of the scattered part, in dB.

    - Correlation: For the model "exponential", the correlation of neighboring antennas, from 0 to 1.

    - Angular spread (deg): For "local_scattering", the standard deviation of the rays' angles, in degrees.

    - Paths: For "sparse", the number of rays from each user.

    - Array (rows x columns): For "rician", "local_scattering" and "sparse", the rows and columns of a rectangular array, such as "8x8". Its antennas are numbered row by row. If it is empty, they form a line.

    - Antenna spacing: For the same models, the distance between neighboring antennas, in wavelengths.

    - Doppler / symbol rate: The largest Doppler shift divided by the symbol rate, from 0 to 0.5. Above 0, H changes within a frame, and the tag holds the H of the frame's first item.

    - Delay profile: With OFDM, the power delay profile. "equal" gives all paths the same mean power, and "exponential" lets it decay with the delay. "tdl-a", "tdl-b" and "tdl-c" are the tapped delay lines of 3GPP TR 38.901, whose delays are fractions of a sample.

    - Taps: The number of paths, one sample apart, of the profiles "equal" and "exponential". None gives "equal" one path, and "exponential" all paths down to -30 dB.

    - Delay spread: The RMS delay spread in samples, for all profiles but "equal".

    - Timing offsets: With OFDM, a list of the samples by which each user is late. None delays no user.

    - User gains (dB): A list with a power gain in dB for each user, as for users at different distances. None gives all 0 dB.

    - Given matrices: Your own channel matrices, such as measured ones, which take the place of "Model". The array is shaped (M, K) or (frames, M, K). Each frame takes the next matrix, and the first follows the last.

    - Extra matrix axis: With OFDM, "Given matrices" may have one more axis before that of the antennas. "taps" says that the axis counts paths one sample apart, "subcarriers" that it counts subcarriers, and "none" that there is no such axis.

    - Output: Whether to output packed signs or complex samples. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte. The result is the same as with a Sign Quantizer after this block, and takes less time.

    - Seed: The seed of the fading and the noise. None takes the frame format's seed.

    Limits:
    - Multipath and "Timing offsets" need OFDM. For a single carrier with multipath, use a Radio Channel.

    - "Doppler / symbol rate" needs a single carrier.

    - Two channels with the same seed draw the same fading and noise. Give each its own to make them independent.

file_format: 1
