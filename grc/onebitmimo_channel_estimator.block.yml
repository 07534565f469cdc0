id: onebitmimo_channel_estimator
label: Channel Estimator (LS, MAP)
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
    options: ['ls', 'perfect', 'map', 'blmmse', 'ep', 'ep-spatial']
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
    default: onebitmimo.grc.as_connected()
    hide: ${ 'part' if adc_bits is None else 'none' }
-   id: channel_power
    label: Channel power
    dtype: raw
    default: '1.0'
    hide: part
-   id: unquantized_antennas
    label: Unquantized antennas
    dtype: int
    default: onebitmimo.grc.as_connected(otherwise=0)
    hide: ${ 'none' if unquantized_antennas else 'part' }
-   id: covariance
    label: Covariance
    dtype: raw
    default: 'None'
    hide: ${ 'none' if method == 'ep-spatial' else 'part' }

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
            adc_bits=${resolved(adc_bits)},
            channel_power=${channel_power},
            unquantized_antennas=${resolved(unquantized_antennas)},
            covariance=${covariance},
        )
        <%! from gnuradio.onebitmimo.grc._connected import resolved %>
    callbacks:
    - "onebitmimo.grc.change(self, self.${id}, {'snr_db': ${snr_db}})"
    - |-
        <%! from gnuradio.onebitmimo.grc._editor import remainder %>\
        onebitmimo.grc.change(self, self.${id}, ${remainder(context)})

documentation: |-
    The Channel Estimator estimates the channel H from the pilots of each frame, and passes the data on with that estimate.

    This block and a Combiner are the two halves of a linear receiver. Use them to look at the estimate, or to replace one half with a block of your own. The formula is that of the method "ls", with sums over the pilot vectors x and the received vectors y.

    "The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

        H_hat = (sum of y x^H) (sum of x x^H)^-1

    Example: Transmitter → MIMO Channel → Sign Quantizer → Channel Estimator → Combiner → Error Probe

    Input: Frames of pilots and data as the antennas received them. An item holds all M antennas, as complex samples or as packed signs.

    Output: The data vectors of each frame, without the pilots. The first has the estimate in the tag "csi" (channel state information), and the estimate's gain, error variance and noise variance in the tag "csi_info". A tag on a pilot moves to that first vector.

    Parameters:
    - Frame format: The ID of the Frame Format block. All blocks of a link must use the same one.

    - Antennas: The number of receive antennas, M. By default, the block takes it from the block before it.

    - Method: The method that estimates H.
        - ls: least squares, as in the paper; needs at least as many pilots as users.
        - perfect: the true channel in place of an estimate; needs a simulated channel.
        - map: maximum a posteriori, the most probable channel given the signs, as in the paper (signs only, single carrier only).
        - blmmse: Bussgang linear minimum mean square error, the best linear channel estimate.
        - ep: expectation propagation, which iterates toward the channel's mean given the samples.
        - ep-spatial: ep with a prior across the antennas, learned from each frame or given (single carrier only, takes covariance).

    - Input: Whether the input is packed signs or complex samples. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte. By default, the block takes what the block before it outputs.

    - SNR (dB): The signal-to-noise ratio per user and antenna that the block assumes, in dB. None estimates it from each frame's pilots, which needs more pilots than users. With the estimator "perfect", None takes the channel's true SNR. It can be changed while the flowgraph runs.

    - ADC bits: The resolution of the ADCs that produced the input. It is 1 for signs, or 2 to 8 after a Uniform Quantizer, whose step the block finds from the samples. With None, samples count as signs if I and Q are all ±1 or 0, and otherwise as unquantized, but the methods ep, map and ml take the sign of any sample, with a warning. A 0 among signs counts as a missing sample. A list declares each antenna's bits, with None for no quantizer. By default, the block follows the quantizer before it, and has None without one.

    - Channel power: The mean of |H|^2, which signs alone cannot reveal. With one number, the block learns from the pilots how the users' powers differ. A list gives each user's power, and nothing is learned.

    - Unquantized antennas: How many of the first antennas have no quantizer, which makes a mixed-ADC array. The others have "ADC bits". By default, the block follows the quantizer before it.

    - Covariance: For the estimator "ep-spatial", each user's covariance E[h h^H] across the antennas, as an array shaped (K, M, M), or (M, M) for all users. Its diagonal gives the users' powers. None learns it from each frame.

    Limits:
    - Signs carry no amplitude, so the estimate of "ls" approximates H times a gain, which "csi_info" holds.

file_format: 1
