id: onebitmimo_combiner
label: Combiner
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
    default: onebitmimo.grc.as_connected()
-   id: method
    label: Method
    dtype: string
    default: 'zf'
    options: ['zf', 'mrc', 'bzf', 'bmmse']
-   id: packed
    label: Input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'True', 'False']
    option_labels: [As connected, Packed signs, Complex samples]
-   id: llr
    label: LLR output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: data
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

outputs:
-   label: soft
    dtype: complex
    vlen: ${ format.users() if format else 1 }
-   label: llr
    dtype: float
    vlen: ${ format.users() * format.bits_per_symbol() if format else 1 }
    optional: true
    hide: ${ not llr }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.combiner,
            format=${format},
            antennas=${resolved(antennas)},
            method=${method},
            packed=${resolved(packed)},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'method': ${method}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    A linear detector behind a Channel Estimator: data vectors in, soft symbols out.

    Frame format: the ID of the Frame Format block, which all blocks of a link share.
    Antennas: receive antennas, M. By default, as many as the block before it puts out.
    Method: the filter. A new value takes effect with the next frame.
      - zf: zero forcing, as in the paper (no more users than antennas).
      - mrc: maximal ratio combining, as in the paper.
      - bzf: zero forcing that allows for the Bussgang gain of each antenna's ADC (no more users than antennas).
      - bmmse: Bussgang MMSE, the linear filter with the least error behind the ADC.
    Input: packed signs (4 antennas a byte) or complex samples. By default, whatever the block before it puts out.
    LLR output: shows a second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time.

    For QPSK, mrc and zf keep the scale of the paper's formulas. All other outputs are scaled onto the constellation. A singular estimate gets a regularised filter, one that is not finite gives zeros, and frames_singular() counts both.

file_format: 1
