id: onebitmimo_radio_transmitter
label: Radio Transmitter
category: '[1-bit MIMO]/Radio'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: sps
    label: Samples a symbol
    dtype: int
    default: '4'
-   id: roll_off
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: part
-   id: test_data
    label: Frames carry
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Test data, Own data]
-   id: user
    label: Only user
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   label: in
    dtype: complex
    vlen: ${ format.users() }

outputs:
-   label: user
    dtype: complex
    multiplicity: ${ format.users() if user is None else 1 }

asserts:
- ${ 2 <= sps <= 64 }
- ${ 0.1 <= roll_off <= 1 }
- ${ user is None or 0 <= user < format.users() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.radio_transmitter(
            format=${format},
            sps=${sps},
            roll_off=${roll_off},
            test_data=${test_data},
            user=${user},
        )

documentation: |-
    Frames in, one stream of samples for each user out. No sample reaches a magnitude of 1, so a radio never clips.

    sps, roll_off: of the root-raised-cosine pulse. They must match at both ends.
    test_data: whether the frames come from a User Source. Receivers count errors only then.
    user: None for all users, or the one to send.

file_format: 1
