// SPDX-License-Identifier: GPL-3.0-or-later
// Written by scripts/generate, from scripts/generators/block_help.yaml.
#pragma once

// clang-format off
namespace help {

inline constexpr auto air_framer = R"(Puts a preamble and a header before each frame, and a closing header after the last. With OFDM it also adds a trailer, fades the symbols into each other, and sets their level, so its output is ready for a radio.

format: a frame_format, which all blocks of a link share.
test_data: whether the frames hold seeded test data. Receivers count errors only then.)";

inline constexpr auto antenna_merge = R"(One stream an antenna in, vectors out. A tag that is equal on several inputs comes out once; Streams to Vector would repeat it. If a branch brings its frames later than another, a warning names it, and the frames follow the earliest branch.

antennas: the number of inputs.
packed: whether each input is the byte of a one-antenna Sign Quantizer, which makes the output packed signs.
sc16: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1.)";

inline constexpr auto channel = R"(Symbols in, H x + n out. Each frame gets its own H, in the tag "channel", and its noise variance, in the tag "channel_noise". With OFDM the stream is convolved with the channel's paths, and the tag holds the H of each subcarrier.

format: a frame_format, which all blocks of a link share.
antennas: receive antennas, M.
snr_db: per user and antenna. The complex noise variance is 10^(-SNR/10), whatever the number of users. A new value takes effect with the next frame.
model: rayleigh has independent entries; rician adds a line of sight; exponential correlates the antennas; local_scattering has rays around a direction, on a line of antennas.
k_factor_db: for rician, the power of the line of sight over that of the rest.
correlation: for exponential, that of neighbouring antennas.
angular_spread_deg: for local_scattering, the standard deviation of the rays' angles.
doppler: the largest Doppler shift over the symbol rate. Above 0, H ages within a frame, and the tag holds it at the frame's first item.
gains_db: a power gain for each user, or None.
matrices: channels in place of a model, shaped (antennas, users) or (frames, antennas, users), and cycled frame by frame.
packed: whether to put out the packed signs of the samples. Those are the signs that a quantizer behind this block would give, made faster.
seed: for fading and noise. None takes the frame format's, so two channels then draw the same values.
delay_profile: for OFDM, the power delay profile: equal; exponential; or 3GPP's tdl-a, tdl-b and tdl-c, whose delays are fractional.
taps: for the first two profiles, the number of paths, one sample apart. None is 1 for equal, and goes down to -30 dB for exponential.
delay_spread: for the other profiles than equal, the RMS delay spread in samples.
timing_offsets: for OFDM, the samples by which each user is late, or None.
matrix_axis: taps or subcarriers, if matrices has such an axis before its antennas. Otherwise none.

matrix(frame) gives any frame's H without a run.)";

inline constexpr auto channel_estimator = R"(Frames in, their data vectors out. The first carries the estimate of the channel H in the tag "csi", and its gain, error variance and noise variance in "csi_info". A tag on a pilot moves to that item.

format: a frame_format, which all blocks of a link share.
antennas: receive antennas, M.
method: how H is estimated from the pilots.
  - ls: least squares, as in the paper, which needs as many pilots as users.
  - perfect: the true channel, from the tag of a simulated one.
  - map: the maximum a posteriori channel given the signs, as in the paper (signs only, single carrier only).
  - blmmse: Bussgang LMMSE, the linear estimate with the least error behind the ADC.
  - ep: the posterior mean of the channel given the signs, by expectation propagation (signs only).
packed: whether the input is packed signs (4 antennas a byte) or complex samples.
snr_db: the SNR per user and antenna. None estimates it from each frame's pilots, which takes more pilots than users; with perfect CSI, None takes it from the channel's tag. It can be set while running.
adc_bits: 1 for signs, or 2 to 8 behind a Uniform Quantizer, whose step is found from the samples. With None, signs are recognised by their values, and other samples are taken as unquantized. A 0 among signs counts as missing.
channel_power: the mean of |H|^2, which signs alone cannot reveal. With one value, each user's own power is learned from the pilots. A list gives each user's power, and nothing is learned.)";

inline constexpr auto combiner = R"(A linear detector behind a Channel Estimator: data vectors in, soft symbols out.

format: a frame_format, which all blocks of a link share.
antennas: receive antennas, M.
method: the filter. A new value takes effect with the next frame.
  - zf: zero forcing, as in the paper (no more users than antennas).
  - mrc: maximal ratio combining, as in the paper.
  - bzf: zero forcing that allows for the Bussgang gain of each antenna's ADC (no more users than antennas).
  - bmmse: Bussgang MMSE, the linear filter with the least error behind the ADC.
packed: whether the input is packed signs (4 antennas a byte) or complex samples.
There is an optional second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time.

For QPSK, mrc and zf keep the scale of the paper's formulas. All other outputs are scaled onto the constellation. A singular estimate gets a regularised filter, one that is not finite gives zeros, and frames_singular() counts both.)";

inline constexpr auto decoder = R"(A soft-decision Viterbi decoder, for all users: a receiver's LLR output in, bits out. An output item has one byte for each user, which is 0 or 1.

Each frame gives message_bits() items. One that is cut short is decoded from the LLRs that came, so the output keeps its length.

format: a frame_format, which all blocks of a link share.
code: the convolutional code of constraint length 7, at the rate 1/2, 2/3 or 3/4. It must match at both ends.)";

inline constexpr auto demapper = R"(Soft symbols in, the labels of the nearest constellation points out: one byte for each user.

The tags "channel", "channel_noise", "carrier", "csi" and "csi_info" end here. All others pass.

format: a frame_format, which all blocks of a link share.)";

inline constexpr auto encoder = R"(Protects each user's bits with a code from gr-fec: bits in, labels for a Framer out. An input item has one byte for each user, which is 0 or 1.

Each user gets one interleaved and scrambled code word a frame. It holds data x bits a symbol x the rate bits, rounded down to whole periods of the puncturing; message_bits() gives that number. A last message that is too short is filled with zeros.

format: a frame_format, which all blocks of a link share.
code: the convolutional code of constraint length 7, at the rate 1/2, 2/3 or 3/4. It must match at both ends.)";

inline constexpr auto error_probe = R"(Counts symbol and bit errors in soft symbols. It warns if a user's error rate is that of guessing.

After each frame it puts out the BER and the SER as floats, for a Qt sink, and sends a dictionary to "report". A message to "reset" clears the counts.

format: a frame_format, which all blocks of a link share.
max_errors, max_symbols: end the run with the frame that reaches this many symbol errors, or symbols. These are plain budgets: a few bad frames can use one up, so look at the interval.
window: the float outputs cover this many of the latest frames. None covers all.
Without a second input, the labels sent are taken to be the seeded test data, made again from the frame number. With it, the second input gives them: the data of frames 0, 1, 2 and so on, or from the number in a frame_start tag on its first item. Broken frames are left out.

Getters: ser(), ber(), ser_interval() and ber_interval() (95%, over frames), and symbol_tally() and bit_tally() with the counts. Each takes an optional user. Also frames() and reset().)";

inline constexpr auto estimate_probe = R"(Compares the channel estimate with the true channel, from the tags that pass through a detector.

format: a frame_format, which all blocks of a link share.

Getters: nmse() is the sum of |csi / gain - H|^2 over the sum of |H|^2, and error_energy() and channel_energy() are those sums. Also reset().)";

inline constexpr auto frame_sync = R"(Samples from a Front End in, whole frames at the symbol rate out, for any receiver block. It finds frames from signs alone, applies the matched filter at the symbol clock, removes the common carrier frequency offset (CFO), and puts each user's remaining phase into the tag "carrier". With OFDM it passes on the samples of the symbols as they came, and the tag gives the receiver their CFOs, timing offsets and common phase errors. A frame comes out only when the next header confirms that none of its samples was lost, and if its signal was never absent.

format: a frame_format, which all blocks of a link share.
antennas: receive antennas, M.
sps, roll_off: of the root-raised-cosine pulse. They must match at both ends. OFDM has no pulse, and ignores them.
packed: whether to put out the packed signs at the symbol rate, as in the paper's model.

status() and the port "status" give a dictionary of locked, frames_found, frames_broken, frames_lost, frames_interrupted, frames_since_lock, antenna_frames_off, test_data and clock_drift_ppm, and of the last frame's user_offset, user_sinr_db and antenna_match. OFDM adds user_delay and user_delay_spread.)";

inline constexpr auto framer = R"(Your own data in, frames out: it puts the pilots before the data. Tags stay with their data.

format: a frame_format, which all blocks of a link share.
symbols: whether an item has one complex symbol for each user, or one label (a byte). Labels are mapped, and a byte that is no label ends the run with an error. Symbols, such as a stock modulator's, pass as they are, with a warning if their mean energy is not 1.)";

inline constexpr auto front_end = R"(Removes each antenna's DC offset. The sign's threshold is the signal's own centre, however integers are coded. A level that spans the centre is split at random, so that it biases nothing. A recorder's zeros, and samples that are not finite, get random signs and move no mean.

antennas: receive antennas, M.
take_sign: put out +-1 +-j, as a true 1-bit ADC at the sample rate would.
memory: the time constant of the DC estimate and of the getters, in samples.
swap_iq: corrects a mirrored spectrum.
antenna_delays: empty, or the whole samples by which each antenna lags. The others are held back.
sc16: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1.

Getters: antenna_level_db(), over an RMS of 1, and antenna_bias(), the mean sign.)";

inline constexpr auto information_probe = R"(Mutual information between sent symbols and their hard and soft estimates, in bits per user. It is taken for each frame and user, corrected for sample bias, and averaged.

A frame needs at least 32 data vectors for QPSK, 128 for 8-PSK, 512 for 16-QAM and 8192 for 64-QAM.

format: a frame_format, which all blocks of a link share.
Without a second input, the labels sent are taken to be the seeded test data, made again from the frame number. With it, the second input gives them: the data of frames 0, 1, 2 and so on, or from the number in a frame_start tag on its first item. Broken frames are left out.

Getters: mi_hard(), mi_soft(), and their standard errors mi_hard_se() and mi_soft_se(). Each takes an optional user. Also frames() and reset().)";

inline constexpr auto iterative_receiver = R"(Any estimator with any detector, behind ADCs of your own: frames in, soft symbols out. It holds a whole frame where the methods need that.

format: a frame_format, which all blocks of a link share.
antennas: receive antennas, M.
estimator: how the channel H is estimated from the pilots.
  - ls: least squares, as in the paper, which needs as many pilots as users.
  - perfect: the true channel, from the tag of a simulated one.
  - map: the maximum a posteriori channel given the signs, as in the paper (signs only, single carrier only).
  - blmmse: Bussgang LMMSE, the linear estimate with the least error behind the ADC.
  - ep: the posterior mean of the channel given the signs, by expectation propagation (signs only).
detector: how the symbols are found. Any can follow any other while running, from the next frame on.
  - zf: zero forcing, as in the paper (no more users than antennas).
  - mrc: maximal ratio combining, as in the paper.
  - bzf: zero forcing that allows for the Bussgang gain of each antenna's ADC (no more users than antennas).
  - bmmse: Bussgang MMSE, the linear filter with the least error behind the ADC.
  - ep: expectation propagation, on the exact likelihood of the signs (signs only).
  - ml: maximum likelihood, which searches all symbol vectors and puts out constellation points (signs only, single carrier only, at most 65536 symbol vectors).
  - direct: fits its filter to the pilots, without an estimate (single carrier only).
refine: passes of decision-directed re-estimation, with the decided data as further pilots.
packed: whether the input is packed signs (4 antennas a byte) or complex samples.
snr_db: the SNR per user and antenna. None estimates it from each frame's pilots, which takes more pilots than users; with perfect CSI, None takes it from the channel's tag. It can be set while running.
adc_bits: 1 for signs, or 2 to 8 behind a Uniform Quantizer, whose step is found from the samples. With None, signs are recognised by their values, and other samples are taken as unquantized. A 0 among signs counts as missing.
channel_power: the mean of |H|^2, which signs alone cannot reveal. With one value, each user's own power is learned from the pilots. A list gives each user's power, and nothing is learned.
There is an optional second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time.

frames_unsettled() counts the frames in which an iteration of ep or map did not converge.)";

inline constexpr auto ls_filter = R"(The paper's least-squares filter, fitted straight to the pilots with no channel estimate: frames in, soft symbols out.

It needs at least as many pilots as antennas, and about 50 times as many to match zero forcing with perfect CSI.

format: a frame_format, which all blocks of a link share.
antennas: receive antennas, M.
packed: whether the input is packed signs (4 antennas a byte) or complex samples.
There is an optional second output of log-likelihood ratios: user by user, most significant bit first, positive for 1. While it is connected, up to 2048 vectors are held at a time.)";

inline constexpr auto sign_quantizer = R"(A 1-bit ADC on I and on Q of each antenna. Zero, -0.0 and NaN give +1. With one antenna it serves a single branch.

antennas: receive antennas, M.
packed: whether to put out packed signs (4 antennas a byte), or complex samples that are +-1 +-j.
dither: the variance of complex Gaussian noise added before the sign. It helps QAM with few users at high SNR.
seed, branch: fix the dither. Give the quantizers of different branches different branch numbers.
sc16: whether a sample is two 16-bit integers, I and Q, as radios deliver it. That halves the bytes. Full scale, 32768, stands for 1.)";

inline constexpr auto sign_unpacker = R"(Packed signs in, complex samples that are +-1 +-j out.

Antenna m is in byte m / 4. Bit 2 (m % 4) is set when I is negative, and the next bit when Q is.

antennas: receive antennas, M.)";

inline constexpr auto uniform_quantizer = R"(An ADC of a few bits on I and on Q of each antenna. Its output is in the units of its input.

antennas: receive antennas, M.
adc_bits: 2 to 8.
rms: the RMS of the complex input, for which the step has the least squared error. Behind a MIMO Channel it is sqrt(users + 10^(-SNR/10)), where OFDM counts the users times subcarriers / fft_size. It can be set while running.)";

inline constexpr auto user_source = R"(Frames of pilots and seeded test data, with a frame_start tag on the first item of each. The probes make the same data again, so they need no reference stream.

format: a frame_format, which all blocks of a link share.
frames: how many frames of test data to send. None sends without end.
first_frame: its number. A frame's content depends only on the seed and its number.)";

inline constexpr auto frame_format = R"(What transmitter and receiver agree on.

A frame is one coherence block: pilot vectors, then data vectors. One stream item is one channel use. With OFDM, pilots and data count OFDM symbols, which have a vector on each subcarrier. An item is then one sample on its way to the receiver, and one subcarrier of one symbol behind it.

users: single-antenna users, K.
pilots: pilot vectors a frame, N. It may be 0 with perfect CSI. The default is 5 x users, or 2 x users with OFDM.
data: data vectors a frame, D. The default is 1000, or 16 with OFDM.
modulation: qpsk, 8psk, 16qam or 64qam. All are Gray-coded and have unit mean energy.
pilot_kind: random (QPSK, drawn anew for each frame), fixed (drawn once), dft, or hadamard (pilots a power of two). With OFDM, the last two get random masks. auto is random for a single carrier, and dft for OFDM with at least as many pilots as users.
pilot_symbols: your own in place of pilot_kind, shaped (pilots, users) or with OFDM (pilots, subcarriers, users), of full rank.
seed: fixes the pilots and the test data, and the channel unless it has a seed of its own.
waveform: single is one carrier, for flat channels. ofdm has subcarriers and a cyclic prefix, for multipath channels. dft-ofdm spreads each user's data over all subcarriers with a DFT.
fft_size: for OFDM, the number of bins, which may be any. The default is 128.
subcarriers: for OFDM, the bins in use, around DC. The default is all.
prefix: for OFDM, the samples of the cyclic prefix, which should cover the longest delay. The default is a quarter of the FFT's size.

points() lists the constellation, and constellation() gives it as an object for the stock modulators.)";

} // namespace help
