id: onebitmimo_ls_filter
label: Direct LS Filter
category: '[1-bit MIMO]/Receive'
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
    default: '64'
-   id: packed
    label: Input
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Packed signs, Complex samples]
-   id: llr
    label: LLR output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: in
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

outputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() }
-   label: llr
    dtype: float
    vlen: ${ format.users() * format.bits_per_symbol() }
    optional: true
    hide: ${ not llr }

asserts:
- ${ 1 <= antennas <= 16384 }
- ${ format.pilots() >= antennas }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.ls_filter(
            format=${format},
            antennas=${antennas},
            packed=${packed},
        )

documentation: |-
    The paper's least-squares filter, fitted straight to the pilots with no channel estimate: frames in, soft symbols out. The optional second output is LLRs: user by user, most significant bit first, positive for 1. While that is connected, the block holds up to 2048 vectors at a time, on which it checks the LLRs.

    It needs at least as many pilots as antennas, and about 50 times as many to match ZF with perfect CSI.

    packed: whether the input is packed signs or complex samples.

file_format: 1
