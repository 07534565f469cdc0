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
    options: ['qpsk', '8psk', '16qam', '64qam']
-   id: waveform
    label: Waveform
    dtype: string
    default: 'single'
    options: ['single', 'ofdm', 'dft-ofdm']
    hide: ${ 'part' if waveform == 'single' else 'none' }
-   id: fft_size
    label: FFT size
    dtype: int
    default: '128'
    hide: ${ 'all' if waveform == 'single' else 'none' }
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '100'
    hide: ${ 'all' if waveform == 'single' else 'none' }
-   id: prefix
    label: Prefix
    dtype: int
    default: '32'
    hide: ${ 'all' if waveform == 'single' else 'none' }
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
-   id: seed
    label: Seed
    dtype: int
    default: '0'

value: ${ onebitmimo.frame_format(users, pilots, data, modulation=modulation,
    pilot_kind=pilot_kind, pilot_symbols=pilot_symbols, seed=seed, waveform=waveform,
    **({} if waveform == 'single' else dict(fft_size=fft_size, subcarriers=subcarriers, prefix=prefix))) }

asserts:
- ${ onebitmimo.grc._editor.check(by_making=False) }

templates:
    imports: from gnuradio import onebitmimo
    var_make: |-
        self.${id} = ${id} = onebitmimo.grc.make(
            self,
            onebitmimo.frame_format,
            users=${users},
            pilots=${pilots},
            data=${data},
            modulation=${modulation},
            pilot_kind=${pilot_kind},
            pilot_symbols=${pilot_symbols},
            seed=${seed},
            waveform=${waveform},
            fft_size=${fft_size} if ${waveform} != 'single' else None,
            subcarriers=${subcarriers} if ${waveform} != 'single' else None,
            prefix=${prefix} if ${waveform} != 'single' else None,
        )
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    What transmitter and receiver agree on. Set its ID to frame, and the other blocks find it.

    A frame is one coherence block: pilot vectors, then data vectors. One stream item is one channel use. With OFDM, "Pilots" and "Data vectors" count OFDM symbols, which have a vector on each subcarrier. An item is then one sample on its way to the receiver, and one subcarrier of one symbol behind it.

    Users: single-antenna users, K.
    Pilots: pilot vectors a frame, N. It may be 0 with perfect CSI.
    Data vectors: data vectors a frame, D.
    Modulation: qpsk, 8psk, 16qam or 64qam. All are Gray-coded and have unit mean energy.
    Pilot kind: random (QPSK, drawn anew for each frame), fixed (drawn once), dft, or hadamard (pilots a power of two). With OFDM, the last two get random masks. auto is random for a single carrier, and dft for OFDM with at least as many pilots as users.
    Own pilots: your own in place of "Pilot kind", shaped (pilots, users) or with OFDM (pilots, subcarriers, users), of full rank.
    Seed: fixes the pilots and the test data, and the channel unless it has a seed of its own.
    Waveform: single is one carrier, for flat channels. ofdm has subcarriers and a cyclic prefix, for multipath channels. dft-ofdm spreads each user's data over all subcarriers with a DFT.
    FFT size: for OFDM, the number of bins, which may be any.
    Subcarriers: for OFDM, the bins in use, around DC.
    Prefix: for OFDM, the samples of the cyclic prefix, which should cover the longest delay.

    points() lists the constellation, and constellation() gives it as an object for the stock modulators.

file_format: 1
