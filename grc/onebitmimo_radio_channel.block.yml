id: onebitmimo_radio_channel
label: Radio Channel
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
    default: '8'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '0'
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
-   id: gains_db
    label: User gains (dB)
    dtype: raw
    default: 'None'
    hide: part
-   id: delay_profile
    label: Delay profile
    dtype: string
    default: 'equal'
    options: ['equal', 'exponential', 'tdl-a', 'tdl-b', 'tdl-c']
    hide: ${ 'part' if delay_profile == 'equal' else 'none' }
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
-   id: frequency_offset
    label: Frequency offset
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if frequency_offset else 'part' }
-   id: user_offsets
    label: User offsets
    category: Impairments
    dtype: raw
    default: 'None'
    hide: ${ 'none' if user_offsets else 'part' }
-   id: delay
    label: Delay (samples)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if delay else 'part' }
-   id: user_delays
    label: User delays
    category: Impairments
    dtype: raw
    default: 'None'
    hide: ${ 'none' if user_delays else 'part' }
-   id: phase_noise
    label: Phase noise (rad)
    category: Impairments
    dtype: raw
    default: '0'
    hide: ${ 'none' if phase_noise else 'part' }
-   id: clock_drift_ppm
    label: Clock drift (ppm)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_drift_ppm else 'part' }
-   id: dc
    label: DC / signal
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if dc else 'part' }
-   id: dead_antennas
    label: Dead antennas
    category: Impairments
    dtype: raw
    default: '[]'
    hide: ${ 'none' if dead_antennas else 'part' }
-   id: drops
    label: Drops
    category: Impairments
    dtype: raw
    default: '[]'
    hide: ${ 'none' if drops else 'part' }

inputs:
-   label: user
    dtype: complex
    multiplicity: ${ format.users() if format else 1 }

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
            onebitmimo.radio_channel,
            format=${format},
            antennas=${antennas},
            snr_db=${snr_db},
            sps=${sps},
            roll_off=${roll_off},
            gains_db=${gains_db},
            frequency_offset=${frequency_offset},
            user_offsets=${user_offsets},
            delay=${delay},
            user_delays=${user_delays},
            clock_drift_ppm=${clock_drift_ppm},
            dc=${dc},
            dead_antennas=${dead_antennas},
            drops=${drops},
            phase_noise=${phase_noise},
            delay_profile=${delay_profile},
            taps=${taps},
            delay_spread=${delay_spread},
        )
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'snr_db': ${snr_db}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Radio Channel simulates the air and the imperfections of real radios, to test a radio link without hardware.

    It works at the sample rate. Each frame gets a new Rayleigh fading channel. The block can add multipath, delays, carrier and sampling frequency offsets, phase noise, a DC offset, dead antennas and lost samples.

    Example: Transmitter → Radio Transmitter → Radio Channel → Radio Receiver → Error Probe

    Input: One stream of complex samples for each of the K users, from a Radio Transmitter.

    Output: The received samples. An item is one complex sample for each of the M antennas. There are no tags, so the receiver has to find the frames, as with a radio.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Antennas: The number of receive antennas, M.

    - SNR (dB): The signal-to-noise ratio per user and antenna, in dB. It holds after the matched filter, or with OFDM on one subcarrier. It can be changed while the flowgraph runs.

    - Samples per symbol: The number of samples per symbol, from 2 to 64. It must be the same at both ends of the link. OFDM ignores it.

    - Roll-off: The roll-off factor of the root-raised-cosine pulse, from 0.1 to 1. It must be the same at both ends of the link. OFDM ignores it.

    - User gains (dB): A list with a power gain in dB for each user, as for users at different distances. None gives all 0 dB.

    - Delay profile: The power delay profile of the multipath, for any waveform. "equal" gives all paths the same mean power, and "exponential" lets it decay with the delay. "tdl-a", "tdl-b" and "tdl-c" are the tapped delay lines of 3GPP TR 38.901, whose delays are fractions of a sample.

    - Taps: The number of paths, one sample apart, of the profiles "equal" and "exponential". None gives "equal" one path, and "exponential" all paths down to -30 dB.

    - Delay spread: The RMS delay spread in samples, for all profiles but "equal".

    - Frequency offset: The carrier frequency offset (CFO) that all users share. It is a fraction of the symbol rate, or with OFDM a number of subcarrier spacings.

    - User offsets: A list of each user's further CFO, in the same unit as "Frequency offset". None adds nothing.

    - Delay (samples): The delay that all users share, in samples. It may have a fraction.

    - User delays: A list of each user's further delay, in samples. They may have fractions. None adds nothing.

    - Phase noise (rad): The RMS change of a user's phase during one symbol, in radians. With OFDM, it is the change during one OFDM symbol without its prefix. Give one number, or a list with one for each user.

    - Clock drift (ppm): The sampling frequency offset (SFO), in parts per million. It is positive if a symbol takes more samples than it should.

    - DC / signal: The magnitude of the DC offset, divided by the RMS of an antenna's signal. Each antenna gets a random phase.

    - Dead antennas: A list of the antennas that give nothing but DC, counted from 0.

    - Drops: A list with a pair (first sample, number of samples) for each loss of samples, as in a radio's overflow.

    Limits:
    - IQ imbalance is not modeled.

file_format: 1
