id: variable_onebitmimo_frame_format
label: Frame Format
category: '[1-bit MIMO]'
flags: [show_id, python]

parameters:
-   id: users
    label: Users
    dtype: int
    default: '8'
-   id: pilots
    label: Pilots
    dtype: int
    default: '40'
-   id: data
    label: Data vectors
    dtype: int
    default: '1000'
-   id: modulation
    label: Modulation
    dtype: string
    default: 'qpsk'
    options: ['qpsk', '8psk', '16qam', '64qam', 'gaussian']
-   id: waveform
    label: Waveform
    dtype: string
    default: 'single'
    options: ['single', 'ofdm', 'dft-ofdm']
    hide: ${ 'all' if waveform_variable else 'part' if waveform == 'single' else 'none' }
-   id: waveform_variable
    label: Waveform variable
    dtype: raw
    default: ''
    hide: ${ 'none' if waveform_variable else 'part' }
-   id: fft_size
    label: FFT size
    dtype: int
    default: '128'
    hide: ${ 'part' if (waveform_variable or waveform) == 'single' else 'none' }
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '100'
    hide: ${ 'part' if (waveform_variable or waveform) == 'single' else 'none' }
-   id: prefix
    label: Prefix
    dtype: int
    default: '32'
    hide: ${ 'part' if (waveform_variable or waveform) == 'single' else 'none' }
-   id: null_dc
    label: Empty DC bin
    dtype: bool
    default: 'False'
    hide: ${ 'part' if (waveform_variable or waveform) == 'single' else 'none' }
-   id: pilot_kind
    label: Pilot kind
    dtype: string
    default: 'auto'
    options: ['auto', 'random', 'fixed', 'dft', 'hadamard']
-   id: pilot_symbols
    label: Own pilots
    dtype: raw
    default: 'None'
    hide: part
-   id: pilot_boost_db
    label: Pilot boost (dB)
    dtype: real
    default: '0'
    hide: ${ 'none' if pilot_boost_db else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'

value: ${ onebitmimo.frame_format(users, pilots, data, modulation=modulation,
    pilot_kind=pilot_kind, pilot_symbols=pilot_symbols, pilot_boost_db=pilot_boost_db, seed=seed,
    waveform=waveform_variable or waveform,
    **({} if (waveform_variable or waveform) == 'single'
    else dict(fft_size=fft_size, subcarriers=subcarriers, prefix=prefix, null_dc=null_dc))) }

asserts:
- ${ onebitmimo.grc._editor.check(by_making=False) }

templates:
    imports: from gnuradio import onebitmimo
    # GRC takes each bare word here for a variable that the format depends on, so the keys are quoted.
    var_make: |-
        self.${id} = ${id} = onebitmimo.grc.make(
            self,
            onebitmimo.frame_format,
            **{
                'users': ${users},
                'pilots': ${pilots},
                'data': ${data},
                'modulation': ${modulation},
                'pilot_kind': ${pilot_kind},
                'pilot_symbols': ${pilot_symbols},
                'pilot_boost_db': ${pilot_boost_db},
                'seed': ${seed},
                'waveform': ${waveform_variable or waveform},
                'fft_size': ${fft_size} if (${waveform_variable or waveform}) != 'single' else None,
                'subcarriers': ${subcarriers} if (${waveform_variable or waveform}) != 'single' else None,
                'prefix': ${prefix} if (${waveform_variable or waveform}) != 'single' else None,
                'null_dc': ${null_dc} and (${waveform_variable or waveform}) != 'single',
            },
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Frame Format describes the frames of a link, so that its transmitter, channel and receiver agree on them.

    This block is a variable, and has no ports. Set its ID to "frame", and the other blocks find it.

    A frame is one coherence block, which is the time for which the channel stays the same. It has N pilot vectors, which the receiver knows and uses to estimate the channel, and then D data vectors. A vector has one symbol for each of the K users, and is one item of a stream.

    With orthogonal frequency-division multiplexing (OFDM), N and D count OFDM symbols, each of which has one vector on every subcarrier. An item is then one time sample up to the receiver, and one subcarrier of one OFDM symbol after it.

        items per frame = N + D                     with a single carrier
        items per frame = (N + D) (N_fft + N_cp)    with OFDM

    Parameters:
    - Users: The number of users, K, from 1 to 512. Each user has one antenna.

    - Pilots: The number of pilot vectors per frame, N. It may be 0 if the receiver is given the true channel.

    - Data vectors: The number of data vectors per frame, D.

    - Modulation: The constellation: "qpsk", "8psk", "16qam" or "64qam". All are Gray-coded and have a mean energy of 1. Or "gaussian" for complex Gaussian symbols of variance 1, whose achievable rate a Rate Probe measures.

    - Waveform: "single" is a single carrier, for channels without multipath. "ofdm" has subcarriers and a cyclic prefix, for channels with multipath. "dft-ofdm" also spreads each user's data over all subcarriers with a DFT.

    - Waveform variable: In GRC, the ID of a variable, a widget or a Parameter, whose value then replaces "Waveform".

    - FFT size: With OFDM, the number of FFT bins, N_fft, up to 65,536. It need not be a power of two.

    - Subcarriers: With OFDM, the number of bins in use, S. They are centered on DC.

    - Prefix: With OFDM, the length of the cyclic prefix in samples, N_cp. It should be at least the channel's longest delay.

    - Empty DC bin: With OFDM, whether the bin at DC stays empty, so that the subcarriers lie on both sides of it. Use it with radios, whose oscillator leakage and DC blockers corrupt that bin.

    - Pilot kind: How the pilots are chosen. "random" draws new QPSK pilots for each frame, and "fixed" draws them once. "dft" and "hadamard" are orthogonal between users, and with OFDM are multiplied by random QPSK masks. "auto" means "dft" for OFDM with at least as many pilots as users, and otherwise "random".

    - Own pilots: An array of your own pilots, which takes the place of "Pilot kind". It is shaped (N, K), or (N, S, K) with OFDM, and must not be all 0 for any user. Users may share a pilot, but the estimator "ls" and radios refuse that.

    - Pilot boost (dB): The pilots' power over the data's, in dB, from -60 to 60. The SNR stays that of the data. Pilots of your own are raised by the same amount. Radios need 0.

    - Seed: The seed of the pilots and the test data. A simulated channel uses it too, unless it has its own.

    Limits:
    - The pilots "dft" and "hadamard" need at least as many pilots as users. For "hadamard", N must be a power of two.

file_format: 1
