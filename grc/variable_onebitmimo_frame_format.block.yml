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
-   id: pilot_kind
    label: Pilot kind
    dtype: string
    default: 'random'
    options: ['random', 'fixed', 'dft', 'hadamard']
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
    pilot_kind=pilot_kind, pilot_symbols=pilot_symbols, seed=seed) }

asserts:
- ${ 1 <= users <= 512 }
- ${ pilots >= 0 }
- ${ data >= 1 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import onebitmimo
    var_make: |-
        self.${id} = ${id} = onebitmimo.frame_format(
            users=${users},
            pilots=${pilots},
            data=${data},
            modulation=${modulation},
            pilot_kind=${pilot_kind},
            pilot_symbols=${pilot_symbols},
            seed=${seed},
        )

documentation: |-
    What transmitter and receiver agree on. Give it the ID "frame", and the other blocks find it by default.

    A frame is one coherence block: pilot vectors, then data vectors. One stream item is one channel use.

    users: single-antenna users, K.
    pilots: pilot vectors a frame, N. It may be 0 with perfect CSI. In Python the default is 5 x users.
    data: data vectors a frame, D.
    modulation: qpsk, 8psk, 16qam or 64qam. All are Gray-coded and have unit mean energy.
    pilot_kind: random (QPSK, drawn anew for each frame), fixed (drawn once), dft, or hadamard (pilots a power of two).
    pilot_symbols: your own pilots in place of pilot_kind, shaped (pilots, users), of full rank.
    seed: fixes the pilots and the test data, and the channel unless it has a seed of its own.

file_format: 1
