id: onebitmimo_demapper
label: Demapper
category: '[1-bit MIMO]/Receive'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part

inputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() }

outputs:
-   label: labels
    dtype: byte
    vlen: ${ format.users() }

asserts:
- ${ format.users() >= 1 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.demapper(
            format=${format},
        )

documentation: |-
    Soft symbols in, the labels of the nearest constellation points out: one byte for each user.

    The tags "channel", "channel_noise", "carrier", "csi" and "csi_info" end here. All others pass.

file_format: 1
