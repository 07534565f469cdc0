id: onebitmimo_channel_estimator
label: Channel Estimator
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
    default: 'ls'
    options: ['ls', 'perfect', 'map', 'blmmse', 'ep']
-   id: packed
    label: Input
    dtype: bool
    default: onebitmimo.grc.as_connected()
    options: ['onebitmimo.grc.as_connected()', 'True', 'False']
    option_labels: [As connected, Packed signs, Complex samples]
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: 'None'
    hide: none
-   id: adc_bits
    label: ADC bits
    dtype: raw
    default: 'None'
    hide: part
-   id: channel_power
    label: Channel power
    dtype: raw
    default: '1.0'
    hide: part

inputs:
-   label: in
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

outputs:
-   label: data
    dtype: ${ 'byte' if packed else 'complex' }
    vlen: ${ (antennas + 3) // 4 if packed else antennas }

asserts:
- ${ onebitmimo.grc._editor.check() }

templates:
    imports: from gnuradio import onebitmimo
    make: |-
        onebitmimo.grc.make(
            self,
            onebitmimo.channel_estimator,
            format=${format},
            antennas=${resolved(antennas)},
            method=${method},
            packed=${resolved(packed)},
            snr_db=${snr_db},
            adc_bits=${adc_bits},
            channel_power=${channel_power},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'snr_db': ${snr_db}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    Frames in, their data vectors out. The first carries the estimate of the channel H in the tag "csi", and its gain, error variance and noise variance in "csi_info". A tag on a pilot moves to that item.

    Frame format: the ID of the Frame Format block, which all blocks of a link share.
    Antennas: receive antennas, M. By default, as many as the block before it puts out.
    Method: how H is estimated from the pilots.
      - ls: least squares, as in the paper, which needs as many pilots as users.
      - perfect: the true channel, from the tag of a simulated one.
      - map: the maximum a posteriori channel given the signs, as in the paper (signs only, single carrier only).
      - blmmse: Bussgang LMMSE, the linear estimate with the least error behind the ADC.
      - ep: the posterior mean of the channel given the signs, by expectation propagation (signs only).
    Input: packed signs (4 antennas a byte) or complex samples. By default, whatever the block before it puts out.
    SNR (dB): the SNR per user and antenna. None estimates it from each frame's pilots, which takes more pilots than users; with perfect CSI, None takes it from the channel's tag. It can be set while running.
    ADC bits: 1 for signs, or 2 to 8 behind a Uniform Quantizer, whose step is found from the samples. With None, signs are recognised by their values, and other samples are taken as unquantized. A 0 among signs counts as missing.
    Channel power: the mean of |H|^2, which signs alone cannot reveal. With one value, each user's own power is learned from the pilots. A list gives each user's power, and nothing is learned.

file_format: 1
