// SPDX-License-Identifier: GPL-3.0-or-later
// Written by scripts/generate, from scripts/generators/block_help.yaml.
#pragma once

// clang-format off
namespace help {

inline constexpr auto air_framer = R"(The air_framer adds the preamble and the header by which a radio receiver finds each frame.

A radio_transmitter has this block built in. Use it alone to do the pulse shaping yourself. A
closing header follows the last frame. With OFDM, the block also adds a trailer, fades each OFDM
symbol into the next, and sets the level, so its output is ready for a radio.

Example: transmitter → air_framer

Input: Frames of pilots and data. An item is one complex symbol for each of the K users.

Output: The same frames with their preambles and headers. An item is one complex value for each
user.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- test_data: Whether the frames may be the seeded test data. Each frame's header says what it
  carries, so that a receiver knows whether it can count errors. Frames from a transmitter or a
  framer tell that themselves, so only frames that you build without those need this setting.)";

inline constexpr auto antenna_merge = R"(The antenna_merge joins one stream per antenna into the single stream of vectors that the
receive blocks take.

It differs from GNU Radio's Streams to Vector in its handling of tags. A tag that is equal on
several inputs comes out once, where Streams to Vector would repeat it.

Example: soapy_source → antenna_merge → radio_receiver → dashboard

Input: One stream for each of the M antennas.

Output: One stream, whose item holds all M antennas in the same type as the inputs.

Parameters:
- antennas: The number of antennas, M, which is the number of inputs.
- packed: Whether each input is the packed signs of a sign_quantizer with one antenna, or
  complex samples. Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte.
- sc16: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That
  takes half the bytes of a complex float. Full scale, 32768, stands for 1.

Limits:
- If a frame starts later on one input than on the others, a warning names that input. The
  output's frames follow the earliest input.)";

inline constexpr auto channel = R"(The channel simulates the fading and the noise between K users and M receive antennas.

Each frame gets a new channel matrix H, with M rows and K columns. In the formula, x is the
users' symbols, n is complex Gaussian noise, and r is what the antennas receive. With OFDM, the
block convolves the stream with several paths of different delays, so each subcarrier has its
own H.

    r = H x + n
    sigma^2 = 10^(-SNR / 10)    the variance of each entry of n, for the SNR in dB

Example: transmitter → channel → receiver → error_probe

Input: Frames of pilots and data. An item is one complex symbol for each of the K users.

Output: The received frames. An item holds all M antennas, as complex samples or as packed
signs. The first item of each frame has the true H in the tag "channel", and the noise variance
in the tag "channel_noise".

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- antennas: The number of receive antennas, M. None takes it from matrices or array, or else
  gives 400.
- snr_db: The signal-to-noise ratio per user and antenna, in dB. The noise does not depend on
  the number of users. A new value takes effect with the next frame.
- model: The fading model. "rayleigh" has independent complex Gaussian entries of power 1.
  "rician" adds a line of sight. "exponential" correlates neighboring antennas.
  "local_scattering" has rays around one direction for each user. "sparse" has a few rays from
  independent directions, as at millimeter waves.
- matrices: Your own channel matrices, such as measured ones, which take the place of model. The
  array is shaped (M, K) or (frames, M, K). Each frame takes the next matrix, and the first
  follows the last.
- gains_db: A list with a power gain in dB for each user, as for users at different distances.
  None gives all 0 dB.
- k_factor_db: For "rician", the power of the line of sight over that of the scattered part, in
  dB.
- correlation: For the model "exponential", the correlation of neighboring antennas, from 0 to
  1.
- angular_spread_deg: For "local_scattering", the standard deviation of the rays' angles, in
  degrees.
- doppler: The largest Doppler shift divided by the symbol rate, from 0 to 0.5. Above 0, H
  changes within a frame, and the tag holds the H of the frame's first item.
- packed: Whether to output packed signs or complex samples. Packed signs are the output of
  1-bit ADCs, stored as 4 antennas per byte. The result is the same as with a sign_quantizer
  after this block, and takes less time.
- seed: The seed of the fading and the noise. None takes the frame format's seed.
- taps: The number of paths, one sample apart, of the profiles "equal" and "exponential". None
  gives "equal" one path, and "exponential" all paths down to -30 dB.
- delay_profile: With OFDM, the power delay profile. "equal" gives all paths the same mean
  power, and "exponential" lets it decay with the delay. "tdl-a", "tdl-b" and "tdl-c" are the
  tapped delay lines of 3GPP TR 38.901, whose delays are fractions of a sample.
- delay_spread: The RMS delay spread in samples, for all profiles but "equal".
- timing_offsets: With OFDM, a list of the samples by which each user is late. None delays no
  user.
- matrix_axis: With OFDM, matrices may have one more axis before that of the antennas. "taps"
  says that the axis counts paths one sample apart, "subcarriers" that it counts subcarriers,
  and "none" that there is no such axis.
- array: For "rician", "local_scattering" and "sparse", the rows and columns of a rectangular
  array, such as "8x8". Its antennas are numbered row by row. With None, they form a line.
- antenna_spacing: For the same models, the distance between neighboring antennas, in
  wavelengths.
- paths: For "sparse", the number of rays from each user.

Limits:
- Multipath and timing_offsets need OFDM. For a single carrier with multipath, use a
  radio_channel.
- doppler needs a single carrier.
- Two channels with the same seed draw the same fading and noise. Give each its own to make them
  independent.)";

inline constexpr auto channel_estimator = R"(The channel_estimator estimates the channel H from the pilots of each frame, and passes the
data on with that estimate.

This block and a combiner are the two halves of a linear receiver. Use them to look at the
estimate, or to replace one half with a block of your own. The formula is that of the method
"ls", with sums over the pilot vectors x and the received vectors y.

"The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

    H_hat = (sum of y x^H) (sum of x x^H)^-1

Example: transmitter → channel → sign_quantizer → channel_estimator → combiner → error_probe

Input: Frames of pilots and data as the antennas received them. An item holds all M antennas, as
complex samples or as packed signs.

Output: The data vectors of each frame, without the pilots. The first has the estimate in the
tag "csi" (channel state information), and the estimate's gain, error variance and noise
variance in the tag "csi_info". A tag on a pilot moves to that first vector.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- antennas: The number of receive antennas, M.
- method: The method that estimates H.
    - ls: least squares, as in the paper; needs at least as many pilots as users.
    - perfect: the true channel in place of an estimate; needs a simulated channel.
    - map: maximum a posteriori, the most probable channel given the signs, as in the paper
      (signs only, single carrier only).
    - blmmse: Bussgang linear minimum mean square error, the best linear channel estimate.
    - ep: expectation propagation, which iterates toward the channel's mean given the samples.
    - ep-spatial: ep with a prior across the antennas, learned from each frame or given (single
      carrier only, takes covariance).
- packed: Whether the input is packed signs or complex samples. Packed signs are the output of
  1-bit ADCs, stored as 4 antennas per byte.
- adc_bits: The resolution of the ADCs that produced the input. It is 1 for signs, or 2 to 8
  after a uniform_quantizer, whose step the block finds from the samples. With None, samples
  count as signs if I and Q are all ±1 or 0, and otherwise as unquantized, but the methods ep,
  map and ml take the sign of any sample, with a warning. A 0 among signs counts as a missing
  sample. A list declares each antenna's bits, with None for no quantizer.
- snr_db: The signal-to-noise ratio per user and antenna that the block assumes, in dB. None
  estimates it from each frame's pilots, which needs more pilots than users. With the estimator
  "perfect", None takes the channel's true SNR. It can be changed while the flowgraph runs.
- channel_power: The mean of |H|^2, which signs alone cannot reveal. With one number, the block
  learns from the pilots how the users' powers differ. A list gives each user's power, and
  nothing is learned.
- unquantized_antennas: How many of the first antennas have no quantizer, which makes a
  mixed-ADC array. The others have adc_bits.
- covariance: For the estimator "ep-spatial", each user's covariance E[h h^H] across the
  antennas, as an array shaped (K, M, M), or (M, M) for all users. Its diagonal gives the users'
  powers. None learns it from each frame.
- **options: Keywords for an estimator or detector that has settings of its own, which its
  description then names.

Limits:
- Signs carry no amplitude, so the estimate of "ls" approximates H times a gain, which
  "csi_info" holds.)";

inline constexpr auto combiner = R"(The combiner separates the users with a linear filter, which it computes from each frame's
channel estimate.

In the formulas, y is a data vector, H_hat is the estimate, and h_k is its column for user k.
With QPSK, "mrc" and "zf" keep the scale of these formulas, which are the paper's. In all other
cases, the output is scaled to fit the constellation.

"The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

    zf:   x_soft = (H_hat^H H_hat)^-1 H_hat^H y
    mrc:  x_soft[k] = h_k^H y / |h_k|^2

Example: transmitter → channel → sign_quantizer → channel_estimator → combiner → error_probe

Input: The data vectors from a channel_estimator, with its tags "csi" and "csi_info".

Output: Soft symbols, which are the estimates of the data symbols before any decision. An item
is one complex value for each of the K users. An optional second output carries log-likelihood
ratios (LLRs), ln(P(1) / P(0)), as a decoder needs them. An item is one float for each bit of
each user's symbol, user by user and most significant bit first.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- antennas: The number of receive antennas, M.
- method: The linear detector. A new value takes effect with the next frame.
    - zf: zero forcing, a linear filter that cancels the other users, as in the paper (no more
      users than antennas).
    - mrc: maximal ratio combining, a linear filter that ignores other users, as in the paper.
    - bzf: Bussgang zero forcing, which also corrects for the gain of each antenna's ADC (no
      more users than antennas).
    - bmmse: Bussgang minimum mean square error, the best linear filter after the ADCs.
- packed: Whether the input is packed signs or complex samples. Packed signs are the output of
  1-bit ADCs, stored as 4 antennas per byte.
- **options: Keywords for an estimator or detector that has settings of its own, which its
  description then names.

Limits:
- A singular estimate gets a regularized filter, and an estimate that is not finite gives zeros.
  frames_singular() counts both.
- While the LLR output is connected, the block holds back up to 2048 vectors at a time.)";

inline constexpr auto decoder = R"(The decoder decodes the convolutional code of an encoder for all users, with a soft-decision
Viterbi decoder.

Example: payload_source → encoder → framer → channel → receiver → decoder → payload_sink

Input: The log-likelihood ratios (LLRs) from a receiver's second output. In Python, the
receiver's first output must be connected too, if only to a Null Sink.

Output: Message bits. An item is one byte for each of the K users, which is 0 or 1. Each frame
gives message_bits() items.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- code: The error-correcting code, which must be the same at both ends of the link. "conv-1/2",
  "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

Limits:
- A frame that is cut short is decoded from the LLRs that arrived, so the output keeps its
  length.)";

inline constexpr auto demapper = R"(The demapper makes hard decisions, by choosing the constellation point that is nearest to
each soft symbol.

Example: payload_source → framer → channel → receiver → demapper → payload_sink

Input: Soft symbols from a receiver. An item is one complex value for each of the K users.

Output: One label for each user. A label is a byte that holds the index of a constellation
point. The block removes the tags "channel", "channel_noise", "carrier", "csi" and "csi_info",
and passes all others on.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.)";

inline constexpr auto encoder = R"(The encoder protects each user's bits with a convolutional code from gr-fec.

Each user sends one code word per frame, which is interleaved and scrambled. The formula gives
the number of message bits in a code word, for q bits per symbol and the code rate R. That
number is rounded down to whole periods of the puncturing pattern, and message_bits() returns
it.

    message bits per user and frame = D q R      with a single carrier
    message bits per user and frame = D S q R    with OFDM on S subcarriers

Example: payload_source → encoder → framer → channel → receiver → decoder → payload_sink

Input: Message bits. An item is one byte for each of the K users, which is 0 or 1.

Output: Labels for a framer, one for each user. A label is a byte that holds the index of a
constellation point.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- code: The error-correcting code, which must be the same at both ends of the link. "conv-1/2",
  "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

Limits:
- A frame must have room for 32 to 4,194,304 coded bits per user.
- If the input ends within a message, the rest of that message is filled with zeros.)";

inline constexpr auto error_probe = R"(The error_probe measures the symbol error rate (SER) and the bit error rate (BER) of a link.

It decides each soft symbol and compares the decision with the symbol that was sent. ser() and
ber() return the rates, and ser_interval() and ber_interval() their 95% confidence intervals. A
warning tells you if a user's error rate is no better than guessing.

The probe regenerates the seeded test data of a transmitter, so it needs no copy of what was
sent. For data of your own, connect the sent labels (one byte per user) to the second input.
They must start with frame 0, or with the frame that a "frame_start" tag on their first item
names. Without them, frames of other data are skipped, with a warning.

Example: transmitter → channel → receiver → error_probe

Input: Soft symbols from a receiver. An item is one complex value for each of the K users. Any
message to the port "reset" clears the counts.

Output: Two optional streams with one float per frame, the BER and then the SER, as for a Qt
sink. After each frame, the message port "report" sends a dictionary with the counts, the rates
and their intervals.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- max_errors: The run ends with the frame that reaches this number of symbol errors. None sets
  no limit. Here a skipped frame counts as one error, so that the run still ends.
- max_symbols: The run ends with the frame that reaches this number of symbols, over all users.
  None sets no limit.
- window: The number of latest frames that the two float outputs cover. None covers all frames.

Limits:
- A few frames with a bad channel can reach max_errors by themselves, and the rate is then
  uncertain. Check the confidence interval.
- A frame that was cut short, because the next frame started early, is left out.)";

inline constexpr auto estimate_probe = R"(The estimate_probe measures the normalized mean square error (NMSE) of a receiver's channel
estimate.

It compares the estimate H_hat in the tag "csi" with the true H in the tag "channel". The gain,
from the tag "csi_info", undoes the estimator's known scale. The sums run over all entries and
frames, and nmse() returns the result.

    NMSE = (sum of |H_hat / gain - H|^2) / (sum of |H|^2)

Example: transmitter → channel → receiver → estimate_probe

Input: Soft symbols from a receiver. An item is one complex value for each of the K users. The
probe reads only their tags.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.

Limits:
- The link needs a channel, since no other block supplies the true H.)";

inline constexpr auto frame_sync = R"(The frame_sync finds the frames in a radio's samples, and synchronizes to their timing and
carrier frequency.

It is the second stage of a radio_receiver, and needs only signs to find a frame. With a single
carrier, it applies the matched filter, takes one sample per symbol, and removes the carrier
frequency offset (CFO) that the users share. The tag "carrier" gives the receiver each user's
remaining phase.

With OFDM, the block passes on the samples of the OFDM symbols unchanged. The tag "carrier" then
gives the receiver the CFOs, the timing offsets and the common phase errors.

status() returns a dictionary. "locked" says whether frames are being found, and "test_data"
whether they carry test data. The counters are "frames_found", "frames_lost", "frames_broken",
"frames_interrupted", "frames_since_lock" and "antenna_frames_off". "clock_drift_ppm" is the
sampling frequency offset. For the last frame, "user_offset" is each user's CFO, "user_sinr_db"
each user's signal-to-interference-plus-noise ratio, and "antenna_match" the share of each
antenna's power that the known symbols explain. OFDM adds "user_delay" and "user_delay_spread",
in samples.

Example: recording_source → front_end → frame_sync → receiver → error_probe

Input: The samples from a front_end. An item is one complex sample for each of the M antennas.

Output: Whole frames of pilots and data, for any receive block. The message port "status" sends
the status after each frame, and when the lock is lost.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- antennas: The number of receive antennas, M.
- sps: The number of samples per symbol, from 2 to 64. It must be the same at both ends of the
  link. OFDM ignores it.
- roll_off: The roll-off factor of the root-raised-cosine pulse, from 0.1 to 1. It must be the
  same at both ends of the link. OFDM ignores it.
- packed: Whether to output packed signs, taken after the matched filter, or complex samples.
  Packed signs are the output of 1-bit ADCs, stored as 4 antennas per byte.

Limits:
- A frame comes out only when the next header confirms that none of its samples was lost.
- A frame during which the signal was absent for a while does not come out.)";

inline constexpr auto framer = R"(The framer builds frames from data of your own, by putting the pilots before every D data
vectors.

Example: payload_source → framer → channel → receiver → demapper → payload_sink

Input: The data. An item is one label or one complex symbol for each of the K users. A label is
a byte that holds the index of a constellation point.

Output: Frames of pilots and data. An item is one complex symbol for each of the K users. The
first item of each frame has the tag "frame_start", whose value is the frame's number. A frame
whose data is not the seeded test data also has the tag "custom_data". Tags of the input stay
with their data.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- symbols: Whether the input is complex symbols or labels. Labels are mapped to the format's
  constellation. Symbols, such as those of GNU Radio's own modulators, pass unchanged.

Limits:
- A byte that is not the index of a constellation point ends the run with an error.
- The block holds back a frame's first 512 data vectors, to compare them with the test data.
  Labels must all equal it. Symbols may be distorted, as long as three quarters of each user's
  are still nearest to the right point.
- Symbols should have a mean energy of 1, since the SNR assumes it. Other symbols cause a
  warning.)";

inline constexpr auto front_end = R"(The front_end removes each antenna's DC offset from a radio's samples, and can reduce them to
1 bit.

It is the first stage of a radio_receiver. The threshold of the sign is the signal's own mean,
so the way in which a radio codes its integers does not matter. antenna_level_db() and
antenna_bias() return each antenna's level and mean sign.

Example: recording_source → front_end → frame_sync → receiver → error_probe

Input: The radio's samples. An item is one complex sample for each of the M antennas.

Output: The samples without their DC offset, or their signs as the complex values ±1 ± j.

Parameters:
- antennas: The number of receive antennas, M.
- take_sign: Whether to output only the signs of I and Q, as a true 1-bit ADC at the sample rate
  would.
- memory: The time constant, in samples, over which the DC offset, the level and the mean sign
  are averaged.
- swap_iq: Whether to exchange I and Q, which corrects a mirrored spectrum.
- antenna_delays: A list of the whole samples by which each antenna lags. The block delays the
  other antennas to match. An empty list delays none.
- sc16: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That
  takes half the bytes of a complex float. Full scale, 32768, stands for 1.

Limits:
- If one of the radio's quantization levels spans the mean, its samples get random signs, so
  that they add no bias.
- Samples that are not finite, and the zeros with which a recorder fills a gap, get random signs
  and change no mean.)";

inline constexpr auto information_probe = R"(The information_probe measures the mutual information between the sent and the received
symbols, in bits per symbol and user.

Mutual information is the highest rate at which an ideal code could send without errors.
mi_hard() returns it for hard decisions, and mi_soft() for the soft symbols. The probe estimates
it for each frame and user, corrects the bias of a finite sample, and averages.

The probe regenerates the seeded test data of a transmitter, so it needs no copy of what was
sent. For data of your own, connect the sent labels (one byte per user) to the second input.
They must start with frame 0, or with the frame that a "frame_start" tag on their first item
names. Without them, frames of other data are skipped, with a warning.

Example: transmitter → channel → receiver → information_probe

Input: Soft symbols from a receiver. An item is one complex value for each of the K users.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.

Limits:
- A frame needs at least 32 data vectors with QPSK, 128 with 8-PSK, 512 with 16-QAM and 8192
  with 64-QAM.
- A frame that was cut short, because the next frame started early, is left out.)";

inline constexpr auto iterative_receiver = R"(The iterative_receiver estimates the channel and detects the users' symbols, from samples
that have already passed the ADCs.

It is a receiver without the analog-to-digital converters (ADCs), for links that have their own
quantizer block. It offers the same methods, within the limits that the lists of methods give.

"The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

Example: transmitter → channel → sign_quantizer → iterative_receiver → error_probe

Input: Frames of pilots and data as the antennas received them. An item holds all M antennas, as
complex samples or as packed signs.

Output: Soft symbols, which are the estimates of the data symbols before any decision. An item
is one complex value for each of the K users. An optional second output carries log-likelihood
ratios (LLRs), ln(P(1) / P(0)), as a decoder needs them. An item is one float for each bit of
each user's symbol, user by user and most significant bit first.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- antennas: The number of receive antennas, M.
- estimator: The method that estimates the channel H from the pilots.
    - ls: least squares, as in the paper; needs at least as many pilots as users.
    - perfect: the true channel in place of an estimate; needs a simulated channel.
    - map: maximum a posteriori, the most probable channel given the signs, as in the paper
      (signs only, single carrier only).
    - blmmse: Bussgang linear minimum mean square error, the best linear channel estimate.
    - ep: expectation propagation, which iterates toward the channel's mean given the samples.
    - ep-spatial: ep with a prior across the antennas, learned from each frame or given (single
      carrier only, takes covariance).
- detector: The method that recovers the users' symbols from the data. It can be changed while
  the flowgraph runs.
    - zf: zero forcing, a linear filter that cancels the other users, as in the paper (no more
      users than antennas).
    - mrc: maximal ratio combining, a linear filter that ignores other users, as in the paper.
    - bzf: Bussgang zero forcing, which also corrects for the gain of each antenna's ADC (no
      more users than antennas).
    - bmmse: Bussgang minimum mean square error, the best linear filter after the ADCs.
    - ep: expectation propagation, which iterates on the exact likelihood of the ADCs' output.
    - ml: maximum likelihood, which tries every symbol vector and outputs hard decisions (signs
      only, single carrier only, at most 65536 symbol vectors).
    - direct: fits its filter to the pilots, without an estimate (single carrier only).
- refine: The number of passes of decision-directed estimation. Each pass treats the detected
  data as further pilots, estimates H again, and detects again.
- packed: Whether the input is packed signs or complex samples. Packed signs are the output of
  1-bit ADCs, stored as 4 antennas per byte.
- adc_bits: The resolution of the ADCs that produced the input. It is 1 for signs, or 2 to 8
  after a uniform_quantizer, whose step the block finds from the samples. With None, samples
  count as signs if I and Q are all ±1 or 0, and otherwise as unquantized, but the methods ep,
  map and ml take the sign of any sample, with a warning. A 0 among signs counts as a missing
  sample. A list declares each antenna's bits, with None for no quantizer.
- snr_db: The signal-to-noise ratio per user and antenna that the block assumes, in dB. None
  estimates it from each frame's pilots, which needs more pilots than users. With the estimator
  "perfect", None takes the channel's true SNR. It can be changed while the flowgraph runs.
- channel_power: The mean of |H|^2, which signs alone cannot reveal. With one number, the block
  learns from the pilots how the users' powers differ. A list gives each user's power, and
  nothing is learned.
- unquantized_antennas: How many of the first antennas have no quantizer, which makes a
  mixed-ADC array. The others have adc_bits.
- threads: The number of frames that the block works on at once, each in a thread of its own.
  The output does not depend on it. None divides the cores equally among the running receivers
  that have None. It matters only with OFDM, with refine, or with the detector ep or ml, since
  the block otherwise holds no frame.
- covariance: For the estimator "ep-spatial", each user's covariance E[h h^H] across the
  antennas, as an array shaped (K, M, M), or (M, M) for all users. Its diagonal gives the users'
  powers. None learns it from each frame.
- **options: Keywords for an estimator or detector that has settings of its own, which its
  description then names.

Limits:
- The detector "direct" needs at least as many pilots as antennas. The estimator "perfect"
  cannot be combined with refine.
- With refine, with OFDM, or with the detector ep or ml, the block holds a whole frame before it
  outputs any.
- While the LLR output is connected, the block holds back up to 2048 vectors at a time.
- If an iterative method does not converge, the block uses the last iteration, and
  frames_unsettled() counts the frame.)";

inline constexpr auto ls_filter = R"(The ls_filter separates the users with a least-squares (LS) filter that is fitted to the
pilots, without estimating H.

It is the paper's direct filter, and equals the detector "direct" of a receiver. In the formula,
the sums run over the pilot vectors x and the received vectors y of one frame.

"The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

    W = (sum of x y^H) (sum of y y^H)^-1
    x_soft = W y    for each data vector y

Example: transmitter → channel → sign_quantizer → ls_filter → error_probe

Input: Frames of pilots and data as the antennas received them. An item holds all M antennas, as
complex samples or as packed signs.

Output: Soft symbols, which are the estimates of the data symbols before any decision. An item
is one complex value for each of the K users. An optional second output carries log-likelihood
ratios (LLRs), ln(P(1) / P(0)), as a decoder needs them. An item is one float for each bit of
each user's symbol, user by user and most significant bit first.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- antennas: The number of receive antennas, M.
- packed: Whether the input is packed signs or complex samples. Packed signs are the output of
  1-bit ADCs, stored as 4 antennas per byte.

Limits:
- The filter needs at least as many pilots as antennas, and many times that number to come close
  to zero forcing with the true channel.
- It needs a single carrier.
- While the LLR output is connected, the block holds back up to 2048 vectors at a time.)";

inline constexpr auto rate_probe = R"(The rate_probe measures the achievable rate of a link with Gaussian symbols, in bits per
symbol and user.

The frame_format must have the modulation "gaussian". For each frame and user, the probe
correlates the T soft symbols z with the sent symbols x. rate() is the mean of the formula below
over frames and users. rate_uatf() is the use-and-then-forget (UatF) bound, whose three sums run
over all frames.

The probe regenerates the seeded test data of a transmitter, so it needs no copy of what was
sent. For Gaussian symbols of your own, connect them to the second input. They must start with
frame 0, or with the frame that a "frame_start" tag on their first item names.

    rho^2 = |sum of z conj(x)|^2 / (sum of |x|^2 * sum of |z|^2)
    rate = -log2(1 - rho^2) - log2(e) / (T - 1)

Example: transmitter → channel → receiver → rate_probe

Input: Soft symbols from a receiver. An item is one complex value for each of the K users.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.

Limits:
- A frame needs at least 16 data vectors.
- The rate is achievable only if the sent symbols are Gaussian. The probe does not check that of
  your own.
- A frame that was cut short, because the next frame started early, is left out.)";

inline constexpr auto sign_quantizer = R"(The sign_quantizer models 1-bit analog-to-digital converters (ADCs), by keeping only the
signs of I and Q at each antenna.

A receiver has these ADCs built in. Use this block before the other receive blocks, or to add
dither. With one antenna, it is the ADC of a single branch, and an antenna_merge joins the
branches.

    y = sign(Re r) + j sign(Im r)

Example: transmitter → channel → sign_quantizer → channel_estimator → combiner → error_probe

Input: The samples r. An item is one complex sample for each of the M antennas.

Output: The signs y of all M antennas, as packed signs or as the complex values ±1 ± j.

Parameters:
- antennas: The number of receive antennas, M.
- packed: Whether to output packed signs or complex values. Packed signs are the output of 1-bit
  ADCs, stored as 4 antennas per byte.
- dither: The variance of complex Gaussian noise that is added before the sign is taken. With
  few users at a high SNR, such noise helps a receiver to recover the amplitudes of QAM.
- seed: The seed of the dither.
- branch: A number that tells quantizers with the same seed apart. Give each its own, for
  independent dither.
- sc16: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That
  takes half the bytes of a complex float. Full scale, 32768, stands for 1.
- unquantized_antennas: How many of the first antennas pass unchanged, which makes a mixed-ADC
  array. That needs complex output, and no dither.

Limits:
- An input of 0, -0.0 or NaN gives +1.)";

inline constexpr auto sign_unpacker = R"(The sign_unpacker turns packed signs into complex samples, which GNU Radio's own blocks can
read.

Example: transmitter → channel → sign_quantizer → sign_unpacker → receiver → error_probe

Input: Packed signs. An item is ceil(M / 4) bytes, and antenna m is in byte floor(m / 4). Bit 2
(m mod 4) is set if I is negative, and the next higher bit if Q is negative.

Output: The same signs as the values ±1 ± j. An item is one complex sample for each of the M
antennas.

Parameters:
- antennas: The number of receive antennas, M.)";

inline constexpr auto uniform_quantizer = R"(The uniform_quantizer models analog-to-digital converters (ADCs) of 2 to 8 bits, on I and Q
of each antenna.

The output levels are odd multiples of half a step. The block chooses the step that has the
least mean square error for a Gaussian input of the given RMS. The formula gives that RMS after
a channel with K users.

    RMS = sqrt(K + 10^(-SNR / 10))              with a single carrier, for the SNR in dB
    RMS = sqrt(K S / N_fft + 10^(-SNR / 10))    with OFDM on S of N_fft bins

Example: transmitter → channel → uniform_quantizer → channel_estimator → combiner → error_probe

Input: The unquantized samples. An item is one complex sample for each of the M antennas.

Output: The quantized samples, in the same layout and at the same scale as the input. With
"frame" as agc, each frame has its step in the tag "adc_step".

Parameters:
- antennas: The number of receive antennas, M.
- adc_bits: The number of bits for I, and again for Q, from 2 to 8.
- rms: The root mean square (RMS) of one antenna's complex input, for a fixed step. It can be
  changed while the flowgraph runs.
- unquantized_antennas: How many of the first antennas pass unchanged, which makes a mixed-ADC
  array.
- agc: The automatic gain control (AGC) of ADCs of 2 to 8 bits. "fixed" sets the step from rms.
  "frame" holds each frame, and sets the step from that frame's own RMS.
- format: The link's frame_format, which only "frame" as agc needs.

Limits:
- With a fixed step, an input far above rms is clipped. The block warns if frames differ so much
  in power that one step cannot serve them.
- All antennas share one step.)";

inline constexpr auto user_source = R"(The user_source generates frames of pilots and pseudorandom test data for all users.

A frame's content depends only on the format and the frame's number. The probes regenerate the
data from those, so they need no copy of what was sent.

Example: user_source → channel → receiver → error_probe

Output: Frames of pilots and data. An item is one complex symbol for each of the K users. The
first item of each frame has the tag "frame_start", whose value is the frame's number.

Parameters:
- format: The link's frame_format. All blocks of a link must use the same one.
- frames: The number of frames of test data to send. None sends without end.
- first_frame: The number of the first frame. Runs that start at different frames can share a
  long simulation.)";

inline constexpr auto frame_format = R"(The frame_format describes the frames of a link, so that its transmitter, channel and
receiver agree on them.

A format is a value, not a block with ports. Make one, and pass it to every block of the link.

A frame is one coherence block, which is the time for which the channel stays the same. It has N
pilot vectors, which the receiver knows and uses to estimate the channel, and then D data
vectors. A vector has one symbol for each of the K users, and is one item of a stream.

With orthogonal frequency-division multiplexing (OFDM), N and D count OFDM symbols, each of
which has one vector on every subcarrier. An item is then one time sample up to the receiver,
and one subcarrier of one OFDM symbol after it.

    items per frame = N + D                     with a single carrier
    items per frame = (N + D) (N_fft + N_cp)    with OFDM

Parameters:
- users: The number of users, K, from 1 to 512. Each user has one antenna.
- pilots: The number of pilot vectors per frame, N. It may be 0 if the receiver is given the
  true channel. None gives 5 K, or 2 K with OFDM.
- data: The number of data vectors per frame, D. None gives 1000, or 16 with OFDM.
- modulation: The constellation: "qpsk", "8psk", "16qam" or "64qam". All are Gray-coded and have
  a mean energy of 1. Or "gaussian" for complex Gaussian symbols of variance 1, whose achievable
  rate a rate_probe measures.
- pilot_kind: How the pilots are chosen. "random" draws new QPSK pilots for each frame, and
  "fixed" draws them once. "dft" and "hadamard" are orthogonal between users, and with OFDM are
  multiplied by random QPSK masks. "auto" means "dft" for OFDM with at least as many pilots as
  users, and otherwise "random".
- pilot_symbols: An array of your own pilots, which takes the place of pilot_kind. It is shaped
  (N, K), or (N, S, K) with OFDM, and must not be all 0 for any user. Users may share a pilot,
  but the estimator "ls" and radios refuse that.
- seed: The seed of the pilots and the test data. A simulated channel uses it too, unless it has
  its own.
- waveform: "single" is a single carrier, for channels without multipath. "ofdm" has subcarriers
  and a cyclic prefix, for channels with multipath. "dft-ofdm" also spreads each user's data
  over all subcarriers with a DFT.
- fft_size: With OFDM, the number of FFT bins, N_fft, up to 65,536. It need not be a power of
  two. None gives 128, or the next power of two that holds subcarriers if that is larger.
- subcarriers: With OFDM, the number of bins in use, S. They are centered on DC. None uses all
  that it can.
- prefix: With OFDM, the length of the cyclic prefix in samples, N_cp. It should be at least the
  channel's longest delay. None gives a quarter of fft_size.
- null_dc: With OFDM, whether the bin at DC stays empty, so that the subcarriers lie on both
  sides of it. Use it with radios, whose oscillator leakage and DC blockers corrupt that bin.
- pilot_boost_db: The pilots' power over the data's, in dB, from -60 to 60. The SNR stays that
  of the data. Pilots of your own are raised by the same amount. Radios need 0.

Limits:
- The pilots "dft" and "hadamard" need at least as many pilots as users. For "hadamard", N must
  be a power of two.)";

} // namespace help
