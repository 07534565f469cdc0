id: onebitmimo_antenna_merge
label: Antenna Merge
category: '[1-bit MIMO]/Converters'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '4'
-   id: packed
    label: Input
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: [Packed signs, Complex samples]

inputs:
-   label: in
    dtype: ${ 'byte' if packed else 'complex' }
    multiplicity: ${ antennas }

outputs:
-   label: out
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

asserts:
- ${ 1 <= antennas <= 16384 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.antenna_merge(
            antennas=${antennas},
            packed=${packed},
        )

documentation: |-
    One stream an antenna in, vectors out. A tag that is equal on several inputs comes out once; Streams to Vector would repeat it.

    packed: each input is the byte of a one-antenna Sign Quantizer, and the output is packed signs.

file_format: 1
