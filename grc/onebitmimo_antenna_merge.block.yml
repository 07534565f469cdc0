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
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'True', 'False']
    option_labels: [As connected, Packed signs, Complex samples]
-   id: sc16
    label: 16-bit input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'False', 'True']
    option_labels: [As connected, 'No', 'Yes']
    hide: part

inputs:
-   label: in
    dtype: ${ 'sc16' if sc16 else 'byte' if packed else 'complex' }
    multiplicity: ${ antennas }

outputs:
-   label: out
    dtype: ${ 'sc16' if sc16 else 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.antenna_merge,
            antennas=${antennas},
            packed=${resolved(packed)},
            sc16=${resolved(sc16)},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Antenna Merge joins one stream per antenna into the single stream of vectors that the receive blocks take.

    It differs from GNU Radio's Streams to Vector in its handling of tags. A tag that is equal on several inputs comes out once, where Streams to Vector would repeat it.

    Example: Soapy Multi-Channel Source → Antenna Merge → Radio Receiver → Dashboard

    Input: One stream for each of the M antennas.

    Output: One stream, whose item holds all M antennas in the same type as the inputs.

    Parameters:
    - Antennas: The number of antennas, M, which is the number of inputs.

    - Input: Whether each input is the packed signs of a Sign Quantizer with one antenna, or complex samples. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte. By default, the block takes what feeds its first input.

    - 16-bit input: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That takes half the bytes of a complex float. Full scale, 32768, stands for 1.

    Limits:
    - If a frame starts later on one input than on the others, a warning names that input. The output's frames follow the earliest input.

file_format: 1
