id: onebitmimo_air_framer
label: Air Framer
category: '[1-bit MIMO]/Radio'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: test_data
    label: Frames carry
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Test data, Own data]

inputs:
-   label: in
    dtype: complex
    vlen: ${ format.users() }

outputs:
-   label: out
    dtype: complex
    vlen: ${ format.users() }

asserts:
- ${ format.users() >= 1 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.air_framer(
            format=${format},
            test_data=${test_data},
        )

documentation: |-
    Puts a preamble and a header before each frame, and a closing header after the last. The Radio Transmitter holds one.

    test_data: whether the frames come from a User Source. Receivers count errors only then.

file_format: 1
