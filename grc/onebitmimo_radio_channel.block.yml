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
    label: Samples a symbol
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
    hide: ${ 'all' if delay_profile == 'equal' else 'none' }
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
    A simulation of the air and the radios: a Radio Transmitter's streams in, vectors of samples out. Each frame gets its own Rayleigh channel. The output has no tags.

    Frame format: the ID of the Frame Format block, which all blocks of a link share.
    Antennas: receive antennas, M.
    SNR (dB): per user and antenna, behind the matched filter or on a subcarrier. It can be set while running.
    Samples a symbol, Roll-off: of the root-raised-cosine pulse. They must match at both ends. OFDM has no pulse, and ignores them.
    User gains (dB): a power gain for each user, or None.
    Delay profile, Taps, Delay spread: the multipath, as in a MIMO Channel, but with any waveform. They count samples.
    Frequency offset, User offsets: the carrier frequency offset (CFO) common to all users, and for each on top of that, over the symbol rate. With OFDM they count subcarrier spacings.
    Phase noise (rad): the RMS step of each user's phase in one symbol, or in an OFDM symbol's body, in radians. It may be a list with a value for each user.
    Delay (samples), User delays: common, and for each on top of that, in samples. They may have fractions.
    Clock drift (ppm): the sampling frequency offset (SFO), positive if a symbol takes more samples than it should.
    DC / signal: the DC offset's magnitude over the RMS of an antenna's signal.
    Dead antennas: a list of those that give nothing but DC.
    Drops: a list of (first sample, count), for each loss of samples.

file_format: 1
