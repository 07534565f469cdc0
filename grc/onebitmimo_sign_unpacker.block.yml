id: onebitmimo_sign_unpacker
label: Sign Unpacker
category: '[1-bit MIMO]/Converters'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '64'

inputs:
-   label: in
    dtype: byte
    vlen: ${ (antennas + 3) // 4 }

outputs:
-   label: out
    dtype: complex
    vlen: ${ antennas }

asserts:
- ${ 1 <= antennas <= 16384 }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.sign_unpacker(
            antennas=${antennas},
        )

documentation: |-
    Packed signs in, complex samples that are +-1 +-j out.

    Antenna m is in byte m / 4. Bit 2 (m % 4) is set when I is negative, and the next bit when Q is.

file_format: 1
