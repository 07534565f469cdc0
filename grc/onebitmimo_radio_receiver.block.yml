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
    default: '8'
-   id: sps
    label: Samples a symbol
    dtype: int
    default: '4'
-   id: roll_off
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: part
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
    options: ['zf', 'mrc', 'bzf', 'bmmse', 'direct', 'ep', 'ml']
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

inputs:
-   label: in
    dtype: complex
    vlen: ${ antennas }

outputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() }
-   label: llr
    dtype: float
    vlen: ${ format.users() * format.bits_per_symbol() }
    optional: true
    hide: ${ not llr }
-   domain: message
    id: status
    optional: true

asserts:
- ${ 1 <= antennas <= 16384 }
- ${ 2 <= sps <= 64 }
- ${ 0.1 <= roll_off <= 1 }
- ${ detector not in ('zf', 'bzf') or antennas >= format.users() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.radio_receiver(
            format=${format},
            antennas=${antennas},
            sps=${sps},
            roll_off=${roll_off},
            sign_rate=${sign_rate},
            estimator=${estimator},
            detector=${detector},
            refine=${refine},
            llr=${llr},
        )
    callbacks:
    - set_detector(${detector})

documentation: |-
    Vectors of a radio's samples in, soft symbols out: a Front End, a Frame Sync and a Receiver. Put an Antenna Merge before it. Out of lock, nothing comes out. The optional second output is LLRs: user by user, most significant bit first, positive for 1.

    sps, roll_off: of the root-raised-cosine pulse. They must match at both ends.
    sign_rate: sample is a true 1-bit ADC. symbol takes the sign behind the matched filter, as the paper's model does. none takes no sign.
    estimator, detector, refine: as in the Receiver. The SNR is estimated from the pilots. Use map, ep and ml with sign_rate symbol: with sample, they take a second sign behind the matched filter.

    status() gives a dictionary of locked, frames_found, frames_broken, frames_lost, test_data, clock_drift_ppm, user_offset and user_sinr_db, and antenna_level_db and antenna_bias. summary() gives one line of text.

file_format: 1
