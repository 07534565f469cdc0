# SPDX-License-Identifier: GPL-3.0-or-later
# Each block's help, for GRC, Python and docs/reference/blocks.md. scripts/generate writes all three.
#   $key            a parameter: its label in GRC, and its name in Python
#   <GRC|Python>    words that differ between the two
#   @name           a line of `shared`
# A parameter that names a method gets the list of methods by itself.

shared:
  format: "$format: <the ID of the Frame Format block|a frame_format>, which all blocks of a link share."
  antennas: "$antennas: receive antennas, M.< By default, as many as the block before it puts out.|>"
  input: "$packed: <packed signs (4 antennas a byte) or complex samples. By default, whatever the block before it puts out|whether the input is packed signs (4 antennas a byte) or complex samples>."
  sc16: "$sc16: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1."
  llr: "$llr: a second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time."
  llr_port: "<$llr: shows a|There is an optional> second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time."
  estimator: "$estimator: how the channel H is estimated from the pilots."
  detector: "$detector: how the symbols are found. Any can follow any other while running, from the next frame on."
  refine: "$refine: passes of decision-directed re-estimation, with the decided data as further pilots."
  snr: "$snr_db: the SNR per user and antenna. None estimates it from each frame's pilots, which takes more pilots than users; with perfect CSI, None takes it from the channel's tag. It can be set while running."
  given_bits: "$adc_bits: 1 for signs, or 2 to 8 behind a Uniform Quantizer, whose step is found from the samples. With None, signs are recognised by their values, and other samples are taken as unquantized. A 0 among signs counts as missing."
  power: "$channel_power: the mean of |H|^2, which signs alone cannot reveal. With one value, each user's own power is learned from the pilots. A list gives each user's power, and nothing is learned."
  pulse: "$sps, $roll_off: of the root-raised-cosine pulse. They must match at both ends. OFDM has no pulse, and ignores them."
  test_data: "$test_data: whether the frames hold seeded test data. Receivers count errors only then."
  swap: "$swap_iq: corrects a mirrored spectrum."
  delays: "$antenna_delays: empty, or the whole samples by which each antenna lags. The others are held back."
  reference: "<$reference: without it|Without a second input>, the labels sent are taken to be the seeded test data, made again from the frame number. With it, the second input gives them: the data of frames 0, 1, 2 and so on, or from the number in a frame_start tag on its first item. Broken frames are left out."
  code: "$code: the convolutional code of constraint length 7, at the rate 1/2, 2/3 or 3/4. It must match at both ends."
  frames: "$frames: how many frames of test data to send. None sends without end."
  soapy: |-
    $device: SoapySDR's arguments, which must name the driver.
    $channels: how many to use. All get the same settings.
    $sample_rate: in samples a second.
    $frequency, $gain_db: they can be set while running.
    $antenna_port, $clock_source, $time_source: empty leaves the device's own choice.
    $subdevice: SoapySDR's frontend mapping.
    $channel_list: the device's channel for each port, like [0, 2]. None counts from 0.

frame_format: |-
  What transmitter and receiver agree on.< Set its ID to frame, and the other blocks find it.|>

  A frame is one coherence block: pilot vectors, then data vectors. One stream item is one channel use. With OFDM, $pilots and $data count OFDM symbols, which have a vector on each subcarrier. An item is then one sample on its way to the receiver, and one subcarrier of one symbol behind it.

  $users: single-antenna users, K.
  $pilots: pilot vectors a frame, N. It may be 0 with perfect CSI.<| The default is 5 x users, or 2 x users with OFDM.>
  $data: data vectors a frame, D.<| The default is 1000, or 16 with OFDM.>
  $modulation: qpsk, 8psk, 16qam or 64qam. All are Gray-coded and have unit mean energy.
  $pilot_kind: random (QPSK, drawn anew for each frame), fixed (drawn once), dft, or hadamard (pilots a power of two). With OFDM, the last two get random masks. auto is random for a single carrier, and dft for OFDM with at least as many pilots as users.
  $pilot_symbols: your own in place of $pilot_kind, shaped (pilots, users) or with OFDM (pilots, subcarriers, users), of full rank.
  $seed: fixes the pilots and the test data, and the channel unless it has a seed of its own.
  $waveform: single is one carrier, for flat channels. ofdm has subcarriers and a cyclic prefix, for multipath channels. dft-ofdm spreads each user's data over all subcarriers with a DFT.
  $fft_size: for OFDM, the number of bins, which may be any.<| The default is 128.>
  $subcarriers: for OFDM, the bins in use, around DC.<| The default is all.>
  $prefix: for OFDM, the samples of the cyclic prefix, which should cover the longest delay.<| The default is a quarter of the FFT's size.>

  points() lists the constellation, and constellation() gives it as an object for the stock modulators.

transmitter: |-
  All users at the symbol rate: frames of pilots and data, and a throttle if you want one.

  @format
  $source: <seeded test data, or the input: one label (a byte) or one complex symbol for each user|test sends seeded test data. labels and symbols send the input: one byte or one complex symbol for each user>. Symbols should have unit mean energy.
  @frames
  $symbol_rate: channel uses a second, to pace a live display. None runs at full speed.

user_source: |-
  Frames of pilots and seeded test data, with a frame_start tag on the first item of each. The probes make the same data again, so they need no reference stream.

  @format
  @frames
  $first_frame: its number. A frame's content depends only on the seed and its number.

framer: |-
  Your own data in, frames out: it puts the pilots before the data. Tags stay with their data.

  @format
  $symbols: <an item has one label (a byte) or one complex symbol for each user|whether an item has one complex symbol for each user, or one label (a byte)>. Labels are mapped, and a byte that is no label ends the run with an error. Symbols, such as a stock modulator's, pass as they are, with a warning if their mean energy is not 1.

encoder: |-
  Protects each user's bits with a code from gr-fec: bits in, labels for a Framer out. An input item has one byte for each user, which is 0 or 1.

  Each user gets one interleaved and scrambled code word a frame. It holds data x bits a symbol x the rate bits, rounded down to whole periods of the puncturing; message_bits() gives that number. A last message that is too short is filled with zeros.

  @format
  @code

channel: |-
  Symbols in, H x + n out. Each frame gets its own H, in the tag "channel", and its noise variance, in the tag "channel_noise". With OFDM the stream is convolved with the channel's paths, and the tag holds the H of each subcarrier.

  @format
  $antennas: receive antennas, M.
  $snr_db: per user and antenna. The complex noise variance is 10^(-SNR/10), whatever the number of users. A new value takes effect with the next frame.
  $model: rayleigh has independent entries; rician adds a line of sight; exponential correlates the antennas; local_scattering has rays around a direction, on a line of antennas.
  $k_factor_db: for rician, the power of the line of sight over that of the rest.
  $correlation: for exponential, that of neighbouring antennas.
  $angular_spread_deg: for local_scattering, the standard deviation of the rays' angles.
  $doppler: the largest Doppler shift over the symbol rate. Above 0, H ages within a frame, and the tag holds it at the frame's first item.
  $gains_db: a power gain for each user, or None.
  $matrices: channels in place of a model, shaped (antennas, users) or (frames, antennas, users), and cycled frame by frame.
  $packed: <complex samples, or their packed signs|whether to put out the packed signs of the samples>. Those are the signs that a quantizer behind this block would give, made faster.
  $seed: for fading and noise. None takes the frame format's, so two channels then draw the same values.
  $delay_profile: for OFDM, the power delay profile: equal; exponential; or 3GPP's tdl-a, tdl-b and tdl-c, whose delays are fractional.
  $taps: for the first two profiles, the number of paths, one sample apart. None is 1 for equal, and goes down to -30 dB for exponential.
  $delay_spread: for the other profiles than equal, the RMS delay spread in samples.
  $timing_offsets: for OFDM, the samples by which each user is late, or None.
  $matrix_axis: taps or subcarriers, if $matrices has such an axis before its antennas. Otherwise none.

  matrix(frame) gives any frame's H without a run.

sign_quantizer: |-
  A 1-bit ADC on I and on Q of each antenna. Zero, -0.0 and NaN give +1. With one antenna it serves a single branch.

  @antennas
  $packed: <|whether to put out >packed signs (4 antennas a byte), or complex samples that are +-1 +-j.
  $dither: <that|the variance> of complex Gaussian noise added before the sign. It helps QAM with few users at high SNR.
  $seed, $branch: fix the dither. Give the quantizers of different branches different branch numbers.
  @sc16

uniform_quantizer: |-
  An ADC of a few bits on I and on Q of each antenna. Its output is in the units of its input.

  @antennas
  $adc_bits: 2 to 8.
  $rms: the RMS of the complex input, for which the step has the least squared error. Behind a MIMO Channel it is sqrt(users + 10^(-SNR/10)), where OFDM counts the users times subcarriers / fft_size. It can be set while running.

sign_unpacker: |-
  Packed signs in, complex samples that are +-1 +-j out.

  Antenna m is in byte m / 4. Bit 2 (m % 4) is set when I is negative, and the next bit when Q is.

  @antennas

antenna_merge: |-
  One stream an antenna in, vectors out. A tag that is equal on several inputs comes out once; Streams to Vector would repeat it. If a branch brings its frames later than another, a warning names it, and the frames follow the earliest branch.

  $antennas: the number of inputs.
  $packed: <complex samples, or|whether each input is> the byte of a one-antenna Sign Quantizer, which makes the output packed signs.< By default, whatever feeds the first input.|>
  @sc16

receiver: |-
  A whole receiver at the symbol rate: ADCs, channel estimate and detector. Frames of samples in, soft symbols out. The paper's receiver is ls with zf. The most accurate is ep with ep.

  @format
  @antennas
  @estimator
  @detector
  @refine
  $adc_bits: 1, 2 to 8, or None for no quantizer. With 2 to 8 it needs $snr_db or $rms.
  @input
  @snr
  @power
  $rms: for 2 to 8 bits, the RMS of the input. None works it out from $snr_db and $channel_power.
  @llr
  @sc16

iterative_receiver: |-
  Any estimator with any detector, behind ADCs of your own: frames in, soft symbols out. It holds a whole frame where the methods need that.

  @format
  @antennas
  @estimator
  @detector
  @refine
  @input
  @snr
  @given_bits
  @power
  @llr_port

  frames_unsettled() counts the frames in which an iteration of ep or map did not converge.

channel_estimator: |-
  Frames in, their data vectors out. The first carries the estimate of the channel H in the tag "csi", and its gain, error variance and noise variance in "csi_info". A tag on a pilot moves to that item.

  @format
  @antennas
  $method: how H is estimated from the pilots.
  @input
  @snr
  @given_bits
  @power

combiner: |-
  A linear detector behind a Channel Estimator: data vectors in, soft symbols out.

  @format
  @antennas
  $method: the filter. A new value takes effect with the next frame.
  @input
  @llr_port

  For QPSK, mrc and zf keep the scale of the paper's formulas. All other outputs are scaled onto the constellation. A singular estimate gets a regularised filter, one that is not finite gives zeros, and frames_singular() counts both.

ls_filter: |-
  The paper's least-squares filter, fitted straight to the pilots with no channel estimate: frames in, soft symbols out.

  It needs at least as many pilots as antennas, and about 50 times as many to match zero forcing with perfect CSI.

  @format
  @antennas
  @input
  @llr_port

demapper: |-
  Soft symbols in, the labels of the nearest constellation points out: one byte for each user.

  The tags "channel", "channel_noise", "carrier", "csi" and "csi_info" end here. All others pass.

  @format

decoder: |-
  A soft-decision Viterbi decoder, for all users: a receiver's LLR output in, bits out. An output item has one byte for each user, which is 0 or 1.

  Each frame gives message_bits() items. One that is cut short is decoded from the LLRs that came, so the output keeps its length.

  @format
  @code

dashboard: |-
  A live display of a link: soft symbols in. It shows the symbol and bit error rates (SER, BER) with their counts and 95% intervals, the SER over time and by user, each user's constellation, and the channel estimate. Behind a radio receiver it also shows the lock and each antenna's level.

  It shows no figure before the first frame, out of lock, or after a fault. Its button clears the counts<, and so does a change of any widget|>.

  @format
  $title: the text above it.
  @reference
  <$gui_hint: its place in the window: row, column, rows, columns.|radio: the radio_receiver or frame_sync before it.>

  <|qwidget() gives the widget. >probe() gives the error probe inside.

error_probe: |-
  Counts symbol and bit errors in soft symbols. It warns if a user's error rate is that of guessing.< A flowgraph without a window prints its counts at the end.|>

  After each frame it puts out the BER and the SER as floats, for a Qt sink, and sends a dictionary to "report". A message to "reset" clears the counts.

  @format
  $max_errors, $max_symbols: end the run with the frame that reaches this many symbol errors, or symbols. These are plain budgets: a few bad frames can use one up, so look at the interval.
  $window: the float outputs cover this many of the latest frames. None covers all.
  @reference

  Getters: ser(), ber(), ser_interval() and ber_interval() (95%, over frames), and symbol_tally() and bit_tally() with the counts. Each takes an optional user. Also frames() and reset().

information_probe: |-
  Mutual information between sent symbols and their hard and soft estimates, in bits per user. It is taken for each frame and user, corrected for sample bias, and averaged.

  A frame needs at least 32 data vectors for QPSK, 128 for 8-PSK, 512 for 16-QAM and 8192 for 64-QAM.

  @format
  @reference

  Getters: mi_hard(), mi_soft(), and their standard errors mi_hard_se() and mi_soft_se(). Each takes an optional user. Also frames() and reset().< A Function Probe can show them, and a flowgraph without a window prints them at the end.|>

estimate_probe: |-
  Compares the channel estimate with the true channel, from the tags that pass through a detector.

  @format

  Getters: nmse() is the sum of |csi / gain - H|^2 over the sum of |H|^2, and error_energy() and channel_energy() are those sums. Also reset().

air_framer: |-
  Puts a preamble and a header before each frame, and a closing header after the last. With OFDM it also adds a trailer, fades the symbols into each other, and sets their level, so its output is ready for a radio.

  @format
  @test_data

radio_transmitter: |-
  Frames in, one stream of samples for each user out, with a preamble and a header before each frame. No sample reaches a magnitude of 1, so a radio never clips.

  @format
  @pulse
  @test_data
  $user: None for all users, or the one to send.

radio_channel: |-
  A simulation of the air and the radios: a Radio Transmitter's streams in, vectors of samples out. Each frame gets its own Rayleigh channel. The output has no tags.

  @format
  $antennas: receive antennas, M.
  $snr_db: per user and antenna, behind the matched filter or on a subcarrier. It can be set while running.
  @pulse
  $gains_db: a power gain for each user, or None.
  $delay_profile, $taps, $delay_spread: the multipath, as in a MIMO Channel, but with any waveform. They count samples.
  $frequency_offset, $user_offsets: the carrier frequency offset (CFO) common to all users, and for each on top of that, over the symbol rate. With OFDM they count subcarrier spacings.
  $phase_noise: the RMS step of each user's phase in one symbol, or in an OFDM symbol's body, in radians. It may be a list with a value for each user.
  $delay, $user_delays: common, and for each on top of that, in samples. They may have fractions.
  $clock_drift_ppm: the sampling frequency offset (SFO), positive if a symbol takes more samples than it should.
  $dc: the DC offset's magnitude over the RMS of an antenna's signal.
  $dead_antennas: a list of those that give nothing but DC.
  $drops: a list of (first sample, count), for each loss of samples.

front_end: |-
  Removes each antenna's DC offset. The sign's threshold is the signal's own centre, however integers are coded. A level that spans the centre is split at random, so that it biases nothing. A recorder's zeros, and samples that are not finite, get random signs and move no mean.

  @antennas
  $take_sign: put out +-1 +-j, as a true 1-bit ADC at the sample rate would.
  $memory: the time constant of the DC estimate and of the getters, in samples.
  @swap
  @delays
  @sc16

  Getters: antenna_level_db(), over an RMS of 1, and antenna_bias(), the mean sign.

frame_sync: |-
  Samples from a Front End in, whole frames at the symbol rate out, for any receiver block. It finds frames from signs alone, applies the matched filter at the symbol clock, removes the common carrier frequency offset (CFO), and puts each user's remaining phase into the tag "carrier". With OFDM it passes on the samples of the symbols as they came, and the tag gives the receiver their CFOs, timing offsets and common phase errors. A frame comes out only when the next header confirms that none of its samples was lost, and if its signal was never absent.

  @format
  @antennas
  @pulse
  $packed: <complex samples, or|whether to put out> the packed signs at the symbol rate, as in the paper's model.

  status() and the port "status" give a dictionary of locked, frames_found, frames_broken, frames_lost, frames_interrupted, frames_since_lock, antenna_frames_off, test_data and clock_drift_ppm, and of the last frame's user_offset, user_sinr_db and antenna_match. OFDM adds user_delay and user_delay_spread.

radio_receiver: |-
  Vectors of a radio's samples in, soft symbols out. It removes DC, finds the frames, tracks the sampling and carrier frequency offsets (SFO, CFO), and estimates the channel and the SNR from the pilots. Put an Antenna Merge before it. Out of lock, nothing comes out.

  @format
  @antennas
  @pulse
  $sign_rate: sample is a true 1-bit ADC. symbol takes the sign behind the matched filter, as the paper's model does. none takes no sign. With a single carrier, use map, ep and ml with symbol: with sample, they take a second sign behind the matched filter. With OFDM the first two are the same.
  @estimator
  @detector
  @refine
  @llr
  @swap
  @delays
  @sc16

  status() gives a dictionary of the lock, the counts of frames, each user's CFO and SINR, and each antenna's level; the port "status" sends one after each frame. summary() gives one line of text.<| GNU Radio never frees this block by itself: a program that makes hundreds should call disconnect_all() on each after its run.>

payload_source: |-
  Each user's bytes as labels for a Framer, scrambled and with a CRC in each frame.

  @format
  $payloads: a list with bytes, or the path of a file, for each user.
  $frames: how many to send. None sends the longest payload once. Payloads repeat, so that a receiver can fill in what it missed.
  $code: with one, the output is bits for an Encoder with that code.

payload_sink: |-
  Labels from a Demapper in, each user's bytes out. Pieces with a good CRC go to "pdus", with user, frame, offset and size. Damaged ones are only named, on "damaged".

  @format
  $folder: gets user0.bin, user1.bin and so on. A file is named user0.incomplete while bytes are missing. Empty writes no files.
  $overwrite: whether such files may be replaced.
  $code: with one, the input is the bits from a Decoder with that code.

  report() gives each user's counts.

recording_source: |-
  Plays a recording as vectors of samples, in constant memory.

  $files: a SigMF recording, collection or archive, in any complex datatype or as our packed signs; a File Meta Sink's file; or a raw file.<| It may be a list of files. They are aligned by the starts that they declare, and stand side by side unless they follow each other in time.>
  $antennas: raw files share this many equally, interleaved. Any other recording with another number is refused.
  $datatype: for raw files, a SigMF name such as ci16_le.

recording_sink: |-
  Writes vectors of samples as one SigMF recording, which stays readable however the program ends. Packed signs are stored as ru8.

  $name: the path, without SigMF's suffixes.
  @antennas
  @input
  $sample_rate, $frequency, $gain_db: for the metadata. With the rate, jumps in rx_time become captures.
  $overwrite: whether a recording of that name may be replaced.

soapy_source: |-
  A SoapySDR radio's samples, for any number of channels. It reads the settings back, refuses a frequency that the device lacks, and waits for the lock to an external clock. It ends with a fault when the device has given nothing for 10 s.

  @soapy

soapy_sink: |-
  Sends samples to a SoapySDR radio, on any number of channels. It reads the settings back, refuses a frequency or gain that the device lacks, and waits for the lock to an external clock. A finite stream ends only when its last sample has had time to leave.

  @soapy
