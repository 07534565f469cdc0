# SPDX-License-Identifier: GPL-3.0-or-later
# Each block's help. scripts/generate copies it into the GRC definitions, the docstrings and
# docs/reference/blocks.md. It uses the plain-text notation of docs/reference/notation.md.
#
# The fields of a block, in the order in which they are shown:
#   purpose        the opening sentence, without its subject "The NAME"
#   about          further paragraphs
#   formula        shown as it is written
#   chain          the blocks of an example flowgraph
#   input, output  what the ports carry
#   parameters     a text for each; one that is missing here comes from `common_parameters`
#   limits         a list
# Within a text:
#   $key           a parameter: its label in GRC, and its name in Python
#   @name          a block: its label in GRC, its name in Python, and a link in the manual
#   ~name          the text of that name in `phrases`
#   <GRC|Python>   words that differ between the two
#   "word"         a value, or the name of a tag or port; the manual sets it as code
#   `text`         code in the manual, and plain text elsewhere
# A parameter that names an estimator or a detector gets the list of methods by itself.

phrases:
  symbol_frames: Frames of pilots and data. An item is one complex symbol for each of the K users.
  starts: The first item of each frame has the tag "frame_start", whose value is the frame's number.
  samples: An item is one complex sample for each of the M antennas.
  sample_frames: >-
    Frames of pilots and data as the antennas received them. An item holds all M antennas, as complex samples or as
    packed signs.
  soft: Soft symbols from a receiver. An item is one complex value for each of the K users.
  soft_output: >-
    Soft symbols, which are the estimates of the data symbols before any decision. An item is one complex value for
    each of the K users.
  label: A label is a byte that holds the index of a constellation point.
  packed: Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte.
  llrs: >-
    log-likelihood ratios (LLRs), `ln(P(1) / P(0))`, as a @decoder needs them. An item is one float for each bit of
    each user's symbol, user by user and most significant bit first.
  llr_port: <With $llr, a|An optional> second output carries ~llrs
  llr_delay: While the LLR output is connected, the block holds back up to 2048 vectors at a time.
  variable: In GRC, the ID of a variable, a widget or a Parameter, whose value then replaces
  live: It can be changed while the flowgraph runs.
  paper: >-
    "The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).
  sent: >-
    The probe regenerates the seeded test data of a @transmitter, so it needs no copy of what was sent. For data of
    your own, <turn on $reference and |>connect the sent labels (one byte per user) to the second input. They must
    start with frame 0, or with the frame that a "frame_start" tag on their first item names. Without them, frames of
    other data are skipped, with a warning.
  broken: A frame that was cut short, because the next frame started early, is left out.
  printed: <A flowgraph prints the results at its end, and a Function Probe can read them earlier. They restart when a widget changes the link.|>
  direct: >-
    The detector "direct" needs at least as many pilots as antennas. The estimator "perfect" cannot be combined with
    $refine.
  code: >-
    "conv-1/2", "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.
  profiles: >-
    "equal" gives all paths the same mean power, and "exponential" lets it decay with the delay. "tdl-a", "tdl-b" and
    "tdl-c" are the tapped delay lines of 3GPP TR 38.901, whose delays are fractions of a sample.
  soapy_checks: >-
    The block reads the settings back from the device, and waits for the lock to an external clock. GNU Radio's own
    Soapy blocks offer at most two channels in GRC.

common_parameters:
  format: <The ID of the @frame_format block.|The link's @frame_format.> All blocks of a link must use the same one.
  antennas: The number of receive antennas, M.< By default, the block takes it from the block before it.|>
  packed: >-
    Whether the input is packed signs or complex samples. ~packed< By default, the block takes what the block before
    it outputs.|>
  sc16: >-
    Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That takes half the bytes of a
    complex float. Full scale, 32768, stands for 1.
  llr: Whether the block has the second output, which carries LLRs.
  reference: Whether the block has the second input, which takes the labels that were sent.
  estimator: The method that estimates the channel H from the pilots.
  detector: The method that recovers the users' symbols from the data. ~live
  detector_variable: ~variable $detector.
  method_variable: ~variable $method.
  waveform_variable: ~variable $waveform.
  refine: >-
    The number of passes of decision-directed estimation. Each pass treats the detected data as further pilots,
    estimates H again, and detects again.
  snr_db: >-
    The signal-to-noise ratio per user and antenna that the block assumes, in dB. None estimates it from each frame's
    pilots, which needs more pilots than users. With the estimator "perfect", None takes the channel's true SNR. ~live
  adc_bits: >-
    The resolution of the ADCs that produced the input. It is 1 for signs, or 2 to 8 after a @uniform_quantizer, whose
    step the block finds from the samples. With None, samples count as signs if I and Q are all ±1 or 0, and
    otherwise as unquantized, but the methods `ep`, `map` and `ml` take the sign of any sample, with a warning. A 0
    among signs counts as a missing sample. A list declares each antenna's bits, with None for no quantizer.< By default, the block follows the quantizer before it, and has None
    without one.|>
  unquantized_antennas: >-
    How many of the first antennas have no quantizer, which makes a mixed-ADC array. The others have $adc_bits.< By
    default, the block follows the quantizer before it.|>
  agc: >-
    The automatic gain control (AGC) of ADCs of 2 to 8 bits. "fixed" sets the step from $rms. "frame" holds each frame,
    and sets the step from that frame's own RMS.
  covariance: >-
    For the estimator "ep-spatial", each user's covariance `E[h h^H]` across the antennas, as an array shaped
    (K, M, M), or (M, M) for all users. Its diagonal gives the users' powers. None learns it from each frame.
  threads: >-
    The number of frames that the block works on at once, each in a thread of its own. The output does not depend on it.
    None divides the cores equally among the running receivers that have None. It matters only with OFDM, with $refine, or with the
    detector `ep` or `ml`, since the block otherwise holds no frame.
  channel_power: >-
    The mean of `|H|^2`, which signs alone cannot reveal. With one number, the block learns from the pilots how the
    users' powers differ. A list gives each user's power, and nothing is learned.
  options: Keywords for an estimator or detector that has settings of its own, which its description then names.
  sps: The number of samples per symbol, from 2 to 64. It must be the same at both ends of the link. OFDM ignores it.
  roll_off: >-
    The roll-off factor of the root-raised-cosine pulse, from 0.1 to 1. It must be the same at both ends of the link.
    OFDM ignores it.
  test_data: >-
    Whether the frames may be the seeded test data. Each frame's header says what it carries, so that a receiver knows
    whether it can count errors. Frames from a @transmitter or a @framer tell that themselves, so only frames that you
    build without those need this setting.
  swap_iq: Whether to exchange I and Q, which corrects a mirrored spectrum.
  antenna_delays: >-
    A list of the whole samples by which each antenna lags. The block delays the other antennas to match. An empty
    list delays none.
  code: The error-correcting code, which must be the same at both ends of the link. ~code
  frames: The number of frames of test data to send. None sends without end.
  gains_db: A list with a power gain in dB for each user, as for users at different distances. None gives all 0 dB.
  taps: >-
    The number of paths, one sample apart, of the profiles "equal" and "exponential". None gives "equal" one path, and
    "exponential" all paths down to -30 dB.
  delay_spread: The RMS delay spread in samples, for all profiles but "equal".
  device: SoapySDR's device arguments, which must name the driver, as in `driver=lime`.
  channels: The number of the device's channels to use. All get the same settings.
  sample_rate: The sample rate in samples per second.
  frequency: The carrier frequency in Hz. ~live
  gain_db: The radio's gain in dB. ~live
  antenna_port: The name of the antenna connector to use. If it is empty, the device chooses.
  clock_source: The source of the reference clock, such as "external". If it is empty, the device chooses.
  time_source: The source of the device's time, such as "external". If it is empty, the device chooses.
  subdevice: SoapySDR's frontend mapping, which assigns radio front ends to channels. It may be empty.
  channel_list: The device's channel for each port of the block, such as `[0, 2]`. None counts up from 0.
  bandwidth: The bandwidth of the radio's analog filter in Hz. 0 takes the sample rate plus twice the LO offset.
  lo_offset: How far to tune the local oscillator (LO) from the carrier, in Hz, which moves its leakage out of the signal. The radio shifts the signal back digitally, and one that cannot is refused.

blocks:
  frame_format:
    purpose: describes the frames of a link, so that its transmitter, channel and receiver agree on them.
    about:
      - >-
        <This block is a variable, and has no ports. Set its ID to "frame", and the other blocks find it.|A format is a
        value, not a block with ports. Make one, and pass it to every block of the link.>
      - >-
        A frame is one coherence block, which is the time for which the channel stays the same. It has N pilot vectors,
        which the receiver knows and uses to estimate the channel, and then D data vectors. A vector has one symbol for
        each of the K users, and is one item of a stream.
      - >-
        With orthogonal frequency-division multiplexing (OFDM), N and D count OFDM symbols, each of which has one vector
        on every subcarrier. An item is then one time sample up to the receiver, and one subcarrier of one OFDM symbol
        after it.
    formula: |-
      items per frame = N + D                     with a single carrier
      items per frame = (N + D) (N_fft + N_cp)    with OFDM
    parameters:
      users: The number of users, K, from 1 to 512. Each user has one antenna.
      pilots: >-
        The number of pilot vectors per frame, N. It may be 0 if the receiver is given the true channel.<| None gives
        5 K, or 2 K with OFDM.>
      data: The number of data vectors per frame, D.<| None gives 1000, or 16 with OFDM.>
      modulation: >-
        The constellation: "qpsk", "8psk", "16qam" or "64qam". All are Gray-coded and have a mean energy of 1. Or
        "gaussian" for complex Gaussian symbols of variance 1, whose achievable rate a @rate_probe measures.
      pilot_kind: >-
        How the pilots are chosen. "random" draws new QPSK pilots for each frame, and "fixed" draws them once. "dft"
        and "hadamard" are orthogonal between users, and with OFDM are multiplied by random QPSK masks. "auto" means
        "dft" for OFDM with at least as many pilots as users, and otherwise "random".
      pilot_symbols: >-
        An array of your own pilots, which takes the place of $pilot_kind. It is shaped (N, K), or (N, S, K) with OFDM,
        and must not be all 0 for any user. Users may share a pilot, but the estimator "ls" and radios refuse that.
      pilot_boost_db: >-
        The pilots' power over the data's, in dB, from -60 to 60. The SNR stays that of the data. Pilots of your own are
        raised by the same amount. Radios need 0.
      seed: The seed of the pilots and the test data. A simulated channel uses it too, unless it has its own.
      waveform: >-
        "single" is a single carrier, for channels without multipath. "ofdm" has subcarriers and a cyclic prefix, for
        channels with multipath. "dft-ofdm" also spreads each user's data over all subcarriers with a DFT.
      fft_size: >-
        With OFDM, the number of FFT bins, `N_fft`, up to 65,536. It need not be a power of two.<| None gives 128, or
        the next power of two that holds $subcarriers if that is larger.>
      subcarriers: With OFDM, the number of bins in use, S. They are centered on DC.<| None uses all that it can.>
      prefix: >-
        With OFDM, the length of the cyclic prefix in samples, `N_cp`. It should be at least the channel's longest
        delay.<| None gives a quarter of $fft_size.>
      null_dc: >-
        With OFDM, whether the bin at DC stays empty, so that the subcarriers lie on both sides of it. Use it with
        radios, whose oscillator leakage and DC blockers corrupt that bin.
    limits:
      - The pilots "dft" and "hadamard" need at least as many pilots as users. For "hadamard", N must be a power of two.

  transmitter:
    purpose: sends the frames of all users, with test data or with data of your own.
    about:
      - >-
        It is the usual first block of a simulated link. It holds a @user_source or a @framer, and an optional throttle.
    chain: [transmitter, channel, receiver, error_probe]
    input: >-
      There is none with test data. Otherwise an item is one label or one complex symbol for each of the K users. ~label
    output: ~symbol_frames ~starts
    parameters:
      source: >-
        Where the data comes from. <The block sends pseudorandom test data, which the probes can regenerate, or the
        labels or symbols at its input|"test" sends pseudorandom test data, which the probes can regenerate. "labels"
        and "symbols" send the input>. Symbols should have a mean energy of 1.
      symbol_rate: >-
        The number of items to send per second, which slows the flowgraph down for a live display. None runs at full
        speed.
    limits:
      - $frames applies only to test data. Your own data ends when its stream does.

  user_source:
    purpose: generates frames of pilots and pseudorandom test data for all users.
    about:
      - >-
        A frame's content depends only on the format and the frame's number. The probes regenerate the data from
        those, so they need no copy of what was sent.
    chain: [user_source, channel, receiver, error_probe]
    output: ~symbol_frames ~starts
    parameters:
      first_frame: The number of the first frame. Runs that start at different frames can share a long simulation.

  framer:
    purpose: builds frames from data of your own, by putting the pilots before every D data vectors.
    chain: [payload_source, framer, channel, receiver, demapper, payload_sink]
    input: The data. An item is one label or one complex symbol for each of the K users. ~label
    output: >-
      ~symbol_frames ~starts A frame whose data is not the seeded test data also has the tag "custom_data". Tags of the
      input stay with their data.
    parameters:
      symbols: >-
        Whether the input is complex symbols or labels. Labels are mapped to the format's constellation. Symbols, such
        as those of GNU Radio's own modulators, pass unchanged.
    limits:
      - A byte that is not the index of a constellation point ends the run with an error.
      - >-
        The block holds back a frame's first 512 data vectors, to compare them with the test data. Labels must all equal
        it. Symbols may be distorted, as long as three quarters of each user's are still nearest to the right point.
      - Symbols should have a mean energy of 1, since the SNR assumes it. Other symbols cause a warning.

  encoder:
    purpose: protects each user's bits with a convolutional code from gr-fec.
    about:
      - >-
        Each user sends one code word per frame, which is interleaved and scrambled. The formula gives the number of
        message bits in a code word, for q bits per symbol and the code rate R. That number is rounded down to whole
        periods of the puncturing pattern, and `message_bits()` returns it.
    formula: |-
      message bits per user and frame = D q R      with a single carrier
      message bits per user and frame = D S q R    with OFDM on S subcarriers
    chain: [payload_source, encoder, framer, channel, receiver, decoder, payload_sink]
    input: Message bits. An item is one byte for each of the K users, which is 0 or 1.
    output: Labels for a @framer, one for each user. ~label
    limits:
      - A frame must have room for 32 to 4,194,304 coded bits per user.
      - If the input ends within a message, the rest of that message is filled with zeros.

  payload_source:
    purpose: sends a file, or any other bytes, for each user.
    about:
      - >-
        It cuts each user's bytes into packets, one per frame. Each packet is scrambled and has a checksum (CRC-32), so
        that a @payload_sink can tell whether the packet arrived intact.
    chain: [payload_source, framer, channel, receiver, demapper, payload_sink]
    output: >-
      Labels for a @framer, or bits for an @encoder if there is a code. An item is one byte for each of the K users.
      ~label
    parameters:
      payloads: A list with one entry for each user, which is either bytes or the path of a file.
      frames: >-
        The number of frames to send. None sends the longest payload once. A payload repeats when it has ended, so that
        a receiver can fill in the packets that it missed.
      code: The code of the @encoder after this block, or "none" if there is no encoder. ~code
    limits:
      - A payload must be smaller than 4 GiB.
      - The header and the checksum take 14 bytes of each packet, so a frame must hold at least 15 bytes per user.

  packet_transmitter:
    purpose: sends each user's messages over the link, for a @packet_receiver to deliver.
    about:
      - >-
        A message is a protocol data unit (PDU): a pair of metadata and a vector of bytes. Only the bytes are sent. A
        long PDU spans several frames, and short ones share a frame. While no PDU waits, idle frames keep the link up.
        The block holds a queue for each user, an @encoder if there is a code, and a @framer.
    chain: [packet_transmitter, channel, receiver, packet_receiver]
    input: >-
      The message ports "user0", "user1" and so on take each user's PDUs.< With one user, the port is called "user".|>
    output: >-
      ~symbol_frames The message port "dropped" sends a dictionary for each message that is not sent, with its "user",
      the "message" and the "reason", which is "queue_full", "too_long", "not_bytes" or "finished".
    parameters:
      code: The error-correcting code, or "none". The @packet_receiver must have the same one. ~code
      queue_size: The number of PDUs that may wait for each user. A PDU that finds the queue full is dropped.
      frames: The number of frames to send, including idle ones. None sends without end.
      symbol_rate: >-
        The number of items to send per second in a simulation. It delays the PDUs less than a Throttle block would.
        None sends as fast as the next block takes them, which is right for a real radio.
    limits:
      - A PDU may have from 0 to 65,535 bytes.
      - A frame must hold at least 15 bytes per user. Headers and checksums take 14 bytes of it, and 6 more for each PDU.
      - A PDU that is lost is not sent again.
      - A full queue does not slow the sender of the messages.

  channel:
    purpose: simulates the fading and the noise between K users and M receive antennas.
    about:
      - >-
        Each frame gets a new channel matrix H, with M rows and K columns. In the formula, x is the users' symbols, n is
        complex Gaussian noise, and r is what the antennas receive. With OFDM, the block convolves the stream with
        several paths of different delays, so each subcarrier has its own H.
    formula: |-
      r = H x + n
      sigma^2 = 10^(-SNR / 10)    the variance of each entry of n, for the SNR in dB
    chain: [transmitter, channel, receiver, error_probe]
    input: ~symbol_frames
    output: >-
      The received frames. An item holds all M antennas, as complex samples or as packed signs. The first item of each
      frame has the true H in the tag "channel", and the noise variance in the tag "channel_noise".
    parameters:
      antennas: The number of receive antennas, M.<| None takes it from $matrices or $array, or else gives 400.>
      snr_db: >-
        The signal-to-noise ratio per user and antenna, in dB. The noise does not depend on the number of users. A new
        value takes effect with the next frame.
      model: >-
        The fading model. "rayleigh" has independent complex Gaussian entries of power 1. "rician" adds a line of
        sight. "exponential" correlates neighboring antennas. "local_scattering" has rays around one direction for each
        user. "sparse" has a few rays from independent directions, as at millimeter waves.
      paths: For "sparse", the number of rays from each user.
      array: >-
        For "rician", "local_scattering" and "sparse", the rows and columns of a rectangular array, such as "8x8". Its
        antennas are numbered row by row. <If it is empty,|With None,> they form a line.
      antenna_spacing: For the same models, the distance between neighboring antennas, in wavelengths.
      k_factor_db: For "rician", the power of the line of sight over that of the scattered part, in dB.
      correlation: For the model "exponential", the correlation of neighboring antennas, from 0 to 1.
      angular_spread_deg: For "local_scattering", the standard deviation of the rays' angles, in degrees.
      doppler: >-
        The largest Doppler shift divided by the symbol rate, from 0 to 0.5. Above 0, H changes within a frame, and the
        tag holds the H of the frame's first item.
      matrices: >-
        Your own channel matrices, such as measured ones, which take the place of $model. The array is shaped (M, K) or
        (frames, M, K). Each frame takes the next matrix, and the first follows the last.
      matrix_axis: >-
        With OFDM, $matrices may have one more axis before that of the antennas. "taps" says that the axis counts paths
        one sample apart, "subcarriers" that it counts subcarriers, and "none" that there is no such axis.
      packed: >-
        Whether to output packed signs or complex samples. ~packed The result is the same as with a
        @sign_quantizer after this block, and takes less time.
      seed: The seed of the fading and the noise. None takes the frame format's seed.
      delay_profile: With OFDM, the power delay profile. ~profiles
      timing_offsets: With OFDM, a list of the samples by which each user is late. None delays no user.
    limits:
      - Multipath and $timing_offsets need OFDM. For a single carrier with multipath, use a @radio_channel.
      - $doppler needs a single carrier.
      - Two channels with the same seed draw the same fading and noise. Give each its own to make them independent.

  radio_channel:
    purpose: simulates the air and the imperfections of real radios, to test a radio link without hardware.
    about:
      - >-
        It works at the sample rate. Each frame gets a new Rayleigh fading channel. The block can add multipath, delays,
        carrier and sampling frequency offsets, phase noise, a DC offset, dead antennas and lost samples.
    chain: [transmitter, radio_transmitter, radio_channel, radio_receiver, error_probe]
    input: One stream of complex samples for each of the K users, from a @radio_transmitter.
    output: The received samples. ~samples There are no tags, so the receiver has to find the frames, as with a radio.
    parameters:
      antennas: The number of receive antennas, M.
      snr_db: >-
        The signal-to-noise ratio per user and antenna, in dB. It holds after the matched filter, or with OFDM on one
        subcarrier. ~live
      delay_profile: The power delay profile of the multipath, for any waveform. ~profiles
      frequency_offset: >-
        The carrier frequency offset (CFO) that all users share. It is a fraction of the symbol rate, or with OFDM a
        number of subcarrier spacings.
      user_offsets: A list of each user's further CFO, in the same unit as $frequency_offset. None adds nothing.
      phase_noise: >-
        The RMS change of a user's phase during one symbol, in radians. With OFDM, it is the change during one OFDM
        symbol without its prefix. Give one number, or a list with one for each user.
      delay: The delay that all users share, in samples. It may have a fraction.
      user_delays: A list of each user's further delay, in samples. They may have fractions. None adds nothing.
      clock_drift_ppm: >-
        The sampling frequency offset (SFO), in parts per million. It is positive if a symbol takes more samples than
        it should.
      dc: The magnitude of the DC offset, divided by the RMS of an antenna's signal. Each antenna gets a random phase.
      dead_antennas: A list of the antennas that give nothing but DC, counted from 0.
      drops: A list with a pair (first sample, number of samples) for each loss of samples, as in a radio's overflow.
      channel: Further keywords of @channel, such as `model`.
    limits:
      - IQ imbalance is not modeled.

  sign_quantizer:
    purpose: models 1-bit analog-to-digital converters (ADCs), by keeping only the signs of I and Q at each antenna.
    about:
      - >-
        A @receiver has these ADCs built in. Use this block before the other receive blocks, or to add dither. With one
        antenna, it is the ADC of a single branch, and an @antenna_merge joins the branches.
    formula: y = sign(Re r) + j sign(Im r)
    chain: [transmitter, channel, sign_quantizer, channel_estimator, combiner, error_probe]
    input: The samples r. ~samples
    output: The signs y of all M antennas, as packed signs or as the complex values ±1 ± j.
    parameters:
      packed: Whether to output packed signs or complex values. ~packed
      dither: >-
        The variance of complex Gaussian noise that is added before the sign is taken. With few users at a high SNR,
        such noise helps a receiver to recover the amplitudes of QAM.
      seed: The seed of the dither.
      unquantized_antennas: >-
        How many of the first antennas pass unchanged, which makes a mixed-ADC array. That needs complex output, and
        no dither.
      branch: A number that tells quantizers with the same seed apart. Give each its own, for independent dither.
    limits:
      - An input of 0, -0.0 or NaN gives +1.

  uniform_quantizer:
    purpose: models analog-to-digital converters (ADCs) of 2 to 8 bits, on I and Q of each antenna.
    about:
      - >-
        The output levels are odd multiples of half a step. The block chooses the step that has the least mean square
        error for a Gaussian input of the given RMS. The formula gives that RMS after a @channel with K users.
    formula: |-
      RMS = sqrt(K + 10^(-SNR / 10))              with a single carrier, for the SNR in dB
      RMS = sqrt(K S / N_fft + 10^(-SNR / 10))    with OFDM on S of N_fft bins
    chain: [transmitter, channel, uniform_quantizer, channel_estimator, combiner, error_probe]
    input: The unquantized samples. ~samples
    output: >-
      The quantized samples, in the same layout and at the same scale as the input. With "frame" as $agc, each
      frame has its step in the tag "adc_step".
    parameters:
      adc_bits: The number of bits for I, and again for Q, from 2 to 8.
      rms: The root mean square (RMS) of one antenna's complex input, for a fixed step. ~live
      unquantized_antennas: How many of the first antennas pass unchanged, which makes a mixed-ADC array.
      format: <The ID of the @frame_format block|The link's @frame_format>, which only "frame" as $agc needs.
    limits:
      - >-
        With a fixed step, an input far above $rms is clipped. The block warns if frames differ so much in power that
        one step cannot serve them.
      - All antennas share one step.

  sign_unpacker:
    purpose: turns packed signs into complex samples, which GNU Radio's own blocks can read.
    chain: [transmitter, channel, sign_quantizer, sign_unpacker, receiver, error_probe]
    input: >-
      Packed signs. An item is `ceil(M / 4)` bytes, and antenna m is in byte `floor(m / 4)`. Bit `2 (m mod 4)` is set if
      I is negative, and the next higher bit if Q is negative.
    output: The same signs as the values ±1 ± j. ~samples

  antenna_merge:
    purpose: joins one stream per antenna into the single stream of vectors that the receive blocks take.
    about:
      - >-
        It differs from GNU Radio's Streams to Vector in its handling of tags. A tag that is equal on several inputs
        comes out once, where Streams to Vector would repeat it.
    chain: [soapy_source, antenna_merge, radio_receiver, dashboard]
    input: One stream for each of the M antennas.
    output: One stream, whose item holds all M antennas in the same type as the inputs.
    parameters:
      antennas: The number of antennas, M, which is the number of inputs.
      packed: >-
        Whether each input is the packed signs of a @sign_quantizer with one antenna, or complex samples. ~packed< By
        default, the block takes what feeds its first input.|>
    limits:
      - >-
        If a frame starts later on one input than on the others, a warning names that input. The output's frames follow
        the earliest input.

  receiver:
    purpose: recovers the users' symbols from the antennas' samples, with ADCs, a channel estimator and a detector.
    about:
      - >-
        It is the usual receiver of a simulated link. In each frame, it quantizes the samples, estimates the channel H
        from the pilots, and uses that estimate to separate the users' data.
      - >-
        The default, the estimator "ls" with the detector "zf", is fast and is the receiver of the paper. "ep" with "ep"
        is slower, and makes far fewer errors with QAM or at a high SNR.<| The estimator and the detector may also
        be Python functions of your own, as in `simulate()`.>
      - ~paper
    chain: [transmitter, channel, receiver, error_probe]
    input: ~sample_frames
    output: ~soft_output With $llr, a second output carries ~llrs
    parameters:
      adc_bits: >-
        The resolution of the block's analog-to-digital converters (ADCs). 1 keeps only the signs of I and Q, 2 to 8
        give a uniform quantizer, and None leaves the samples unquantized.< By default, the block follows the
        quantizer before it. It has 1 without a quantizer, and None after one that is bypassed.|>
      rms: >-
        With 2 to 8 bits, the RMS of one antenna's complex input, which sets the quantizer's step. None computes it
        from $snr_db and $channel_power, as the mean over pilots and data.< By default, the block takes that of the @uniform_quantizer before it,
        whose samples then pass unchanged.|> ~live
    limits:
      - With $adc_bits at 1, the block warns if its input comes from an ADC of several bits.
      - With 2 to 8 bits and a fixed step, the block needs either $snr_db or $rms.
      - A mixed-ADC array needs complex samples<| and built-in methods>.
      - Packed signs and 16-bit samples need $adc_bits to be 1.
      - ~direct
      - ~llr_delay

  iterative_receiver:
    purpose: estimates the channel and detects the users' symbols, from samples that have already passed the ADCs.
    about:
      - >-
        It is a @receiver without the analog-to-digital converters (ADCs), for links that have their own quantizer
        block. It offers the same methods, within the limits that the lists of methods give.
      - ~paper
    chain: [transmitter, channel, sign_quantizer, iterative_receiver, error_probe]
    input: ~sample_frames
    output: ~soft_output ~llr_port
    limits:
      - ~direct
      - With $refine, with OFDM, or with the detector `ep` or `ml`, the block holds a whole frame before it outputs any.
      - ~llr_delay
      - >-
        If an iterative method does not converge, the block uses the last iteration, and `frames_unsettled()`
        counts the frame.

  channel_estimator:
    purpose: estimates the channel H from the pilots of each frame, and passes the data on with that estimate.
    about:
      - >-
        This block and a @combiner are the two halves of a linear receiver. Use them to look at the estimate, or to
        replace one half with a block of your own. The formula is that of the method "ls", with sums over the pilot
        vectors x and the received vectors y.
      - ~paper
    formula: H_hat = (sum of y x^H) (sum of x x^H)^-1
    chain: [transmitter, channel, sign_quantizer, channel_estimator, combiner, error_probe]
    input: ~sample_frames
    output: >-
      The data vectors of each frame, without the pilots. The first has the estimate in the tag "csi" (channel state
      information), and the estimate's gain, error variance and noise variance in the tag "csi_info". A tag on a pilot
      moves to that first vector.
    parameters:
      method: The method that estimates H.
    limits:
      - >-
        Signs carry no amplitude, so the estimate of "ls" approximates H times a gain, which "csi_info" holds.

  combiner:
    purpose: separates the users with a linear filter, which it computes from each frame's channel estimate.
    about:
      - >-
        In the formulas, y is a data vector, `H_hat` is the estimate, and `h_k` is its column for user k. With QPSK,
        "mrc" and "zf" keep the scale of these formulas, which are the paper's. In all other cases, the output is scaled
        to fit the constellation.
      - ~paper
    formula: |-
      zf:   x_soft = (H_hat^H H_hat)^-1 H_hat^H y
      mrc:  x_soft[k] = h_k^H y / |h_k|^2
    chain: [transmitter, channel, sign_quantizer, channel_estimator, combiner, error_probe]
    input: The data vectors from a @channel_estimator, with its tags "csi" and "csi_info".
    output: ~soft_output ~llr_port
    parameters:
      method: The linear detector. A new value takes effect with the next frame.
    limits:
      - >-
        A singular estimate gets a regularized filter, and an estimate that is not finite gives zeros.
        `frames_singular()` counts both.
      - ~llr_delay

  ls_filter:
    purpose: separates the users with a least-squares (LS) filter that is fitted to the pilots, without estimating H.
    about:
      - >-
        It is the paper's direct filter, and equals the detector "direct" of a @receiver. In the formula, the sums run
        over the pilot vectors x and the received vectors y of one frame.
      - ~paper
    formula: |-
      W = (sum of x y^H) (sum of y y^H)^-1
      x_soft = W y    for each data vector y
    chain: [transmitter, channel, sign_quantizer, ls_filter, error_probe]
    input: ~sample_frames
    output: ~soft_output ~llr_port
    limits:
      - >-
        The filter needs at least as many pilots as antennas, and many times that number to come close to zero forcing
        with the true channel.
      - It needs a single carrier.
      - ~llr_delay

  demapper:
    purpose: makes hard decisions, by choosing the constellation point that is nearest to each soft symbol.
    chain: [payload_source, framer, channel, receiver, demapper, payload_sink]
    input: ~soft
    output: >-
      One label for each user. ~label The block removes the tags "channel", "channel_noise", "carrier", "csi" and
      "csi_info", and passes all others on.

  decoder:
    purpose: decodes the convolutional code of an @encoder for all users, with a soft-decision Viterbi decoder.
    chain: [payload_source, encoder, framer, channel, receiver, decoder, payload_sink]
    input: >-
      The log-likelihood ratios (LLRs) from a receiver's second output.<| In Python, the receiver's first output must be
      connected too, if only to a Null Sink.>
    output: >-
      Message bits. An item is one byte for each of the K users, which is 0 or 1. Each frame gives `message_bits()`
      items.
    limits:
      - A frame that is cut short is decoded from the LLRs that arrived, so the output keeps its length.

  payload_sink:
    purpose: reassembles the files that a @payload_source sent, from the packets whose checksum is correct.
    chain: [payload_source, framer, channel, receiver, demapper, payload_sink]
    input: Labels from a @demapper, or bits from a @decoder if there is a code. An item is one byte for each user.
    output: >-
      The message port "pdus" sends each intact packet, with its "user", its "frame", its "offset" in the file and the
      file's "size". The port "damaged" sends the "user" and the "frame" of each other packet.
    parameters:
      folder: >-
        The folder for the files `user0.bin`, `user1.bin` and so on. While bytes are missing, a file has a name like
        `user0.incomplete`. <If the field is empty, no files are written|None writes no files>.
      overwrite: Whether files of those names may be replaced. If so, the block deletes them when it is created.
      code: The code of the @decoder before this block, or "none" if there is no decoder. ~code
    limits:
      - If a file is incomplete when the stream ends, the block logs how much is missing, and why.
      - A run receives one file per user. A packet of another file ends the run with an error. If that file has the same size and the first is complete, the block only warns.

  packet_receiver:
    purpose: delivers the messages that a @packet_transmitter sent, in order, and only if their checksum is correct.
    about:
      - >-
        A message is a protocol data unit (PDU): a pair of metadata and a vector of bytes. The block holds a @demapper,
        or a @decoder if there is a code. It reassembles the PDUs that span several frames, and counts those that are
        lost.
    chain: [packet_transmitter, channel, receiver, packet_receiver]
    input: >-
      Without a code, the soft symbols from a receiver's first output. With a code, the log-likelihood ratios (LLRs)
      from its second output.
    output: >-
      The message ports "user0", "user1" and so on send each user's PDUs, with the "user" and the "frame" in which the
      PDU ended as metadata.< With one user, the port is called "user".|> The port "lost" sends the "user", the number
      of "pdus" that were lost, and the "frame" that revealed the loss.
    parameters:
      code: The code of the @packet_transmitter, or "none". ~code
    limits:
      - A loss is counted when the user's next intact packet arrives. PDUs sent before the first one count as lost.

  dashboard:
    purpose: shows the error rates, the constellations and the channel estimate of a running link in a Qt window.
    about:
      - >-
        It shows the symbol error rate (SER) and the bit error rate (BER) with their counts and 95% confidence
        intervals, and plots the SER over time and by user. <After a @radio_receiver|If $radio is given>, it also shows
        the radio's lock and each antenna's level. Its button clears the counts<, and so does a widget that changes the
        link|>.
      - It counts errors with an @error_probe. ~sent
    chain: [transmitter, channel, receiver, dashboard]
    input: ~soft
    parameters:
      title: The text above the display.
      gui_hint: The display's place in the window, as row, column, number of rows and number of columns.
      radio: The @radio_receiver or @frame_sync before this block, whose status the display then shows.
    limits:
      - >-
        <The flowgraph's Generate Options must be QT GUI.|Create the QApplication before this block, and then show
        `qwidget()`.>
      - The display shows no error rate before the first frame, for frames without test data, or after a fault. When
        frames cease, it keeps the last result and marks it as ended.

  error_rate_curve:
    purpose: measures the bit error rate (BER) and the symbol error rate (SER) of receivers against the SNR.
    about:
      - >-
        It sets the SNR of the @channel to each value of a list, and counts errors until every receiver has enough. It
        then prints a table and ends the flowgraph. <In a window, it|`qwidget()`> draws a curve with 95% confidence
        intervals for each receiver. It adds the closed form for the estimator "perfect" with the detector "mrc", QPSK
        and 1-bit ADCs. The command `onebitmimo plot` draws the CSV file.
      - >-
        <To let other blocks follow the SNR, such as a @receiver that is to know it, use one variable in all of them. A
        change of any other widget starts the curve again.|Other blocks can follow the SNR through $set_snr, such as a
        @receiver that is to know it.>
    chain: [transmitter, channel, receiver, error_rate_curve]
    input: One input for each receiver. ~soft
    parameters:
      snr_db: The SNRs per user and antenna in dB, as a list, a range or an array. They are measured in rising order.
      set_snr: >-
        <The ID of the variable that the block sets to each SNR. If it is empty, the block takes the variable that the
        @channel has as its SNR, or else sets the SNR of that channel directly.|What sets the SNR: a block that has
        `set_snr_db()`, such as the @channel, a function that takes the SNR in dB, or a list of those.>
      receivers: The number of inputs.
      labels: A list with the name of each receiver's curve. None names each curve after its methods, if they are known.
      links: >-
        The settings of the link before each input, as a list of dictionaries with the keywords of `simulate()`, or one
        dictionary for all. They give the labels, the closed form and columns of the CSV file. <None takes them from
        the blocks before the input.|The closed form needs "estimator" and "detector". A quantizer's "dither" must be
        given.> They may give "pilots" and "pilot_kind" for a link whose pilots differ from those of $format.
      min_errors: A point ends once it has this many symbol errors, but not before 32 frames. None sets no such goal.
      precision: >-
        A point also ends once half the width of the SER's interval is at most this fraction of the SER. None sets no
        such goal.
      max_frames: The most frames for one point. A point that ends there without enough errors is marked.
      file: The CSV file, which is written after each point. If it is empty, nothing is saved.
      overwrite: Whether to replace a file that exists. Otherwise such a file is an error.
      title: The text above the display.
      gui_hint: The display's place in the window, as row, column, number of rows and number of columns.
    limits:
      - The @transmitter must send test data without end. The errors are those before any decoder.
      - All inputs must carry the test data of $format.
      - The frames must come from a @channel, since those of radio blocks and recordings do not show their SNR.
      - Receivers behind one channel all get the same frames, so the slowest of them sets the speed.

  error_probe:
    purpose: measures the symbol error rate (SER) and the bit error rate (BER) of a link.
    about:
      - >-
        It decides each soft symbol and compares the decision with the symbol that was sent. `ser()` and `ber()` return
        the rates, and `ser_interval()` and `ber_interval()` their 95% confidence intervals. A warning tells you if a
        user's error rate is no better than guessing. ~printed
      - ~sent
    chain: [transmitter, channel, receiver, error_probe]
    input: ~soft Any message to the port "reset" clears the counts.
    output: >-
      Two optional streams with one float per frame, the BER and then the SER, as for a Qt sink. After each frame, the
      message port "report" sends a dictionary with the counts, the rates and their intervals.
    parameters:
      max_errors: >-
        The run ends with the frame that reaches this number of symbol errors. None sets no limit. Here a skipped
        frame counts as one error, so that the run still ends.
      max_symbols: The run ends with the frame that reaches this number of symbols, over all users. None sets no limit.
      window: The number of latest frames that the two float outputs cover. None covers all frames.
    limits:
      - >-
        A few frames with a bad channel can reach $max_errors by themselves, and the rate is then uncertain. Check the
        confidence interval.
      - ~broken

  information_probe:
    purpose: measures the mutual information between the sent and the received symbols, in bits per symbol and user.
    about:
      - >-
        Mutual information is the highest rate at which an ideal code could send without errors. `mi_hard()` returns it
        for hard decisions, and `mi_soft()` for the soft symbols. The probe estimates it for each frame and user,
        corrects the bias of a finite sample, and averages. ~printed
      - ~sent
    chain: [transmitter, channel, receiver, information_probe]
    input: ~soft
    limits:
      - A frame needs at least 32 data vectors with QPSK, 128 with 8-PSK, 512 with 16-QAM and 8192 with 64-QAM.
      - ~broken

  rate_probe:
    purpose: measures the achievable rate of a link with Gaussian symbols, in bits per symbol and user.
    about:
      - >-
        The @frame_format must have the modulation "gaussian". For each frame and user, the probe correlates the T soft
        symbols z with the sent symbols x. `rate()` is the mean of the formula below over frames and users. `rate_uatf()`
        is the use-and-then-forget (UatF) bound, whose three sums run over all frames. ~printed
      - >-
        The probe regenerates the seeded test data of a @transmitter, so it needs no copy of what was sent. For Gaussian
        symbols of your own, <turn on $reference and |>connect them to the second input. They must start with frame 0,
        or with the frame that a "frame_start" tag on their first item names.
    formula: |-
      rho^2 = |sum of z conj(x)|^2 / (sum of |x|^2 * sum of |z|^2)
      rate = -log2(1 - rho^2) - log2(e) / (T - 1)
    chain: [transmitter, channel, receiver, rate_probe]
    input: ~soft
    parameters:
      reference: Whether the block has the second input, which takes the symbols that were sent.
    limits:
      - A frame needs at least 16 data vectors.
      - The rate is achievable only if the sent symbols are Gaussian. The probe does not check that of your own.
      - ~broken

  estimate_probe:
    purpose: measures the normalized mean square error (NMSE) of a receiver's channel estimate.
    about:
      - >-
        It compares the estimate `H_hat` in the tag "csi" with the true H in the tag "channel". The gain, from the tag
        "csi_info", undoes the estimator's known scale. The sums run over all entries and frames, and `nmse()` returns
        the result.
    formula: NMSE = (sum of |H_hat / gain - H|^2) / (sum of |H|^2)
    chain: [transmitter, channel, receiver, estimate_probe]
    input: ~soft The probe reads only their tags.
    limits:
      - The link needs a @channel, since no other block supplies the true H.

  radio_transmitter:
    purpose: turns frames into the samples that each user's radio sends.
    about:
      - >-
        It puts a preamble and a header before each frame, so that a @radio_receiver can find the frame. With a single
        carrier, it then shapes the symbols with a root-raised-cosine pulse. No sample reaches a magnitude of 1, so a
        radio never clips.
    chain: [transmitter, radio_transmitter, soapy_sink]
    input: ~symbol_frames
    output: One stream of complex samples for each user that is sent.
    parameters:
      user: The one user to send, counted from 0. None sends all users.

  radio_receiver:
    purpose: recovers the users' symbols from the samples of a radio or a recording.
    about:
      - >-
        It holds a @front_end, a @frame_sync and a @receiver. They remove the DC offset, find the frames, and track the
        sampling and carrier frequency offsets. They then estimate the channel and the SNR from the pilots, and detect
        the data. `summary()` returns one line of text on the lock, and `status()` a dictionary with the details.
      - ~paper
    chain: [soapy_source, antenna_merge, radio_receiver, dashboard]
    input: The radio's samples. ~samples
    output: >-
      ~soft_output With $llr, a second output carries ~llrs The message port "status" sends the status of the
      @frame_sync after each frame.
    parameters:
      sign_rate: >-
        Where the signal is reduced to 1 bit. <"Sample rate"|"sample"> takes the sign of each sample, as a true 1-bit
        ADC does. <"Symbol rate"|"symbol"> takes it after the matched filter, as the paper's model does.
        <"No sign"|"none"> keeps the radio's resolution. With OFDM, the first two are the same.
      antenna_delays: >-
        A list of the whole samples by which each antenna lags. The block delays the other antennas to match. An empty
        list delays none. With "auto"<, typed with its quotes|>, the block finds the lags of radios that share a clock,
        and finds them again after one drops samples.
    limits:
      - Nothing comes out while the receiver has no lock, which means that it finds no frames.
      - >-
        With "auto" as $antenna_delays, the block holds back about 260,000 samples, and 2 million while it searches for
        an antenna. Stopping the flowgraph discards them.
      - >-
        With a single carrier, use the methods "map", "ep" and "ml" with <"Symbol rate"|"symbol">. With
        <"Sample rate"|"sample">, they take a second sign after the matched filter.
      - The detector "direct" needs at least as many pilots as antennas.
      - ~llr_delay
      - >-
        <|GNU Radio never frees this block by itself. A program that creates hundreds should call `disconnect_all()` on
        each after its run.>

  air_framer:
    purpose: adds the preamble and the header by which a radio receiver finds each frame.
    about:
      - >-
        A @radio_transmitter has this block built in. Use it alone to do the pulse shaping yourself. A closing header
        follows the last frame. With OFDM, the block also adds a trailer, fades each OFDM symbol into the next, and sets
        the level, so its output is ready for a radio.
    chain: [transmitter, air_framer]
    input: ~symbol_frames
    output: The same frames with their preambles and headers. An item is one complex value for each user.

  front_end:
    purpose: removes each antenna's DC offset from a radio's samples, and can reduce them to 1 bit.
    about:
      - >-
        It is the first stage of a @radio_receiver. The threshold of the sign is the signal's own mean, so the way in
        which a radio codes its integers does not matter. `antenna_level_db()` and `antenna_bias()` return each
        antenna's level and mean sign.
    chain: [recording_source, front_end, frame_sync, receiver, error_probe]
    input: The radio's samples. ~samples
    output: The samples without their DC offset, or their signs as the complex values ±1 ± j.
    parameters:
      take_sign: Whether to output only the signs of I and Q, as a true 1-bit ADC at the sample rate would.
      memory: The time constant, in samples, over which the DC offset, the level and the mean sign are averaged.
    limits:
      - >-
        If one of the radio's quantization levels spans the mean, its samples get random signs, so that they add no
        bias.
      - >-
        Samples that are not finite, and the zeros with which a recorder fills a gap, get random signs and change no
        mean.

  frame_sync:
    purpose: finds the frames in a radio's samples, and synchronizes to their timing and carrier frequency.
    about:
      - >-
        It is the second stage of a @radio_receiver, and needs only signs to find a frame. With a single carrier, it
        applies the matched filter, takes one sample per symbol, and removes the carrier frequency offset (CFO) that the
        users share. The tag "carrier" gives the receiver each user's remaining phase.
      - >-
        With OFDM, the block passes on the samples of the OFDM symbols unchanged. The tag "carrier" then gives the
        receiver the CFOs, the timing offsets and the common phase errors.
      - >-
        `status()` returns a dictionary. "locked" says whether frames are being found, and "test_data" whether they
        carry test data. The counters are "frames_found", "frames_lost", "frames_broken", "frames_interrupted",
        "frames_since_lock" and "antenna_frames_off". "clock_drift_ppm" is the sampling frequency offset. For the last
        frame, "user_offset" is each user's CFO, "user_sinr_db" each user's signal-to-interference-plus-noise ratio, and
        "antenna_match" the share of each antenna's power that the known symbols explain. OFDM adds "user_delay" and
        "user_delay_spread", in samples.
    chain: [recording_source, front_end, frame_sync, receiver, error_probe]
    input: The samples from a @front_end. ~samples
    output: >-
      Whole frames of pilots and data, for any receive block. The message port "status" sends the status after each
      frame, and when the lock is lost.
    parameters:
      packed: Whether to output packed signs, taken after the matched filter, or complex samples. ~packed
    limits:
      - A frame comes out only when the next header confirms that none of its samples was lost.
      - A frame during which the signal was absent for a while does not come out.

  recording_source:
    purpose: plays back a recording of several antennas.
    about:
      - It reads the recording piece by piece, so a recording of any length takes the same memory.
    chain: [recording_source, radio_receiver, error_probe]
    output: The recorded samples. ~samples
    parameters:
      files: >-
        The path of the recording. It may be a SigMF recording, collection or archive, in any complex datatype or as the
        packed signs of a @recording_sink. It may also be the file of a File Meta Sink, or a raw file.<| The files of a
        list are aligned by the start times that they declare. They count as further antennas, unless they follow each
        other in time.>
      antennas: >-
        The number of antennas, M. Raw files share them equally, with the antennas of a file interleaved. Any other
        recording must have this number.<| None takes the recording's own number, or one antenna per raw file.>
      datatype: The sample type of a raw file, as a SigMF name such as "ci16_le". Other recordings declare their own.

  recording_sink:
    purpose: writes the samples of all antennas to one recording in the Signal Metadata Format (SigMF).
    about:
      - The recording stays readable however the program ends. A @recording_source plays it back.
    chain: [soapy_source, antenna_merge, recording_sink]
    input: >-
      An item holds all M antennas. Complex samples are stored as the SigMF datatype "cf32_le", and packed signs as
      "ru8".
    parameters:
      name: The path of the recording, without the suffixes `.sigmf-meta` and `.sigmf-data`.
      sample_rate: >-
        The sample rate in samples per second, for the metadata. With it, the block also records where a radio lost
        samples: a jump in the tag "rx_time" starts a new SigMF capture segment.
      frequency: The carrier frequency in Hz, for the metadata. None leaves it out.
      gain_db: The radio's gain in dB, for the metadata. None leaves it out.
      frame: The link's settings, for the metadata. With them, `onebitmimo receive` needs no flags for the link.
      overwrite: Whether an existing recording of that name may be replaced.
    limits:
      - The recording's folder must exist.

  soapy_source:
    purpose: receives samples from a SoapySDR radio with any number of channels.
    about:
      - ~soapy_checks
      - It turns the device's automatic gain control (AGC) off.
    chain: [soapy_source, antenna_merge, radio_receiver, dashboard]
    output: One stream of complex samples for each channel.
    limits:
      - The block refuses a frequency that the device cannot tune to.
      - If the device delivers no samples for 10 s, the run ends with a fault.

  soapy_sink:
    purpose: transmits samples through a SoapySDR radio with any number of channels.
    about:
      - ~soapy_checks
      - When the input ends, the block sends up to about a second of zeros, since some drivers pass on only whole blocks. It keeps the flowgraph running until the radio has had time to send them.
    chain: [transmitter, radio_transmitter, soapy_sink]
    input: One stream of complex samples for each channel.
    limits:
      - The block refuses a frequency or a gain that the device does not offer.
      - Stopping the flowgraph before the input ends discards the samples that the radio still holds.
