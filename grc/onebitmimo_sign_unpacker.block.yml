id: onebitmimo_sign_unpacker
label: Sign Unpacker
category: '[1-bit MIMO]/Converters'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: onebitmimo.grc.as_connected()

inputs:
-   label: in
    dtype: byte
    vlen: ${ (antennas + 3) // 4 }

outputs:
-   label: out
    dtype: complex
    vlen: ${ antennas }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.sign_unpacker,
            antennas=${resolved(antennas)},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Sign Unpacker turns packed signs into complex samples, which GNU Radio's own blocks can read.

    Example: Transmitter → MIMO Channel → Sign Quantizer → Sign Unpacker → Receiver → Error Probe

    Input: Packed signs. An item is ceil(M / 4) bytes, and antenna m is in byte floor(m / 4). Bit 2 (m mod 4) is set if I is negative, and the next higher bit if Q is negative.

    Output: The same signs as the values ±1 ± j. An item is one complex sample for each of the M antennas.

    Parameters:
    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

file_format: 1
