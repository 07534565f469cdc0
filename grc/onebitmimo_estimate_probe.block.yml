id: onebitmimo_estimate_probe
label: Estimate Probe
category: '[1-bit MIMO]/Measure'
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

asserts:
- ${ format.users() >= 1 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.estimate_probe(
            format=${format},
        )

documentation: |-
    Compares the channel estimate with the true channel, from the tags that pass through a detector.

    Getters: nmse() is the sum of |csi / gain - H|^2 over the sum of |H|^2, and error_energy() and channel_energy() are those sums. Also reset().

file_format: 1
