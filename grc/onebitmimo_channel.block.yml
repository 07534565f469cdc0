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
    vlen: ${ format.users() }

outputs:
-   label: out
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

asserts:
- ${ 1 <= antennas <= 16384 }
- ${ -200 <= snr_db }
- ${ 0 <= correlation <= 1 }
- ${ 0 <= doppler <= 0.5 }
- ${ gains_db is None or len(gains_db) == format.users() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.channel(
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
        )
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    Symbols in, H x + n out. Each frame gets its own H, in the tag "channel", and its noise variance, in the tag "channel_noise".

    antennas: receive antennas, M.
    snr_db: per user and antenna. The complex noise variance is 10^(-snr_db/10), whatever the number of users. A new value takes effect with the next frame.
    model: rayleigh; rician, with k_factor_db; exponential, with the correlation of neighbouring antennas; or local_scattering, a line of antennas with angular_spread_deg.
    doppler: the largest Doppler shift over the symbol rate. Above 0, H ages within a frame, and the tag holds it at the frame's first item.
    gains_db: a power gain for each user, or None.
    matrices: given channels in place of a model, shaped (antennas, users) or (frames, antennas, users), and cycled frame by frame.
    packed: put out the packed signs of the samples. They are those of a Sign Quantizer behind this block, made faster.
    seed: for fading and noise. None takes the frame format's, so two channels then draw the same values.

    matrix(frame) gives any frame's H without a run.

file_format: 1
