id: onebitmimo_framer
label: Framer
category: '[1-bit MIMO]/Transmit'
flags: [python]

parameters:
-   id: format
    label: Frame format
    dtype: raw
    default: 'frame'
    hide: part

inputs:
-   label: labels
    dtype: byte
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
        onebitmimo.framer(
            format=${format},
        )

documentation: |-
    Your own labels in, frames out: it maps the labels and puts the pilots before them. An input item has one byte for each user.

    A byte that is no label of the modulation ends the run with an error. Tags stay with their labels.

file_format: 1
