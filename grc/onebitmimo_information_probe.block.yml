id: onebitmimo_information_probe
label: Information Probe
category: '[1-bit MIMO]/Measure'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part
-   id: reference
    label: Reference input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() }
-   label: sent
    dtype: byte
    vlen: ${ format.users() }
    optional: true
    hide: ${ not reference }

asserts:
- ${ format.data() >= 2 * 4 ** format.bits_per_symbol() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.information_probe(
            format=${format},
        )

documentation: |-
    Mutual information between sent symbols and their hard and soft estimates, in bits per user. It is taken for each frame and user, corrected for sample bias, and averaged; docs/statistics.md says how, and how closely. With only the first input, the labels sent are those of the User Source, made again from the seed and the frame number. The optional second input gives them instead: the data of frames 0, 1, 2 and so on, or from the number in a frame_start tag on its first item. Broken frames are left out.

    A frame needs at least 32 data vectors for QPSK, 128 for 8-PSK, 512 for 16-QAM and 8192 for 64-QAM.

    Getters: mi_hard(), mi_soft(), and their standard errors mi_hard_se() and mi_soft_se(). Each takes an optional user. Also frames() and reset(). In GRC, show them with a Function Probe.

file_format: 1
