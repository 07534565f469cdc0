// SPDX-License-Identifier: GPL-3.0-or-later
// Settings that several blocks and the array functions share.
#pragma once

#include <complex>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace gr::onebitmimo {

/// A row-major matrix.
struct complex_matrix {
    int64_t rows = 0;
    int64_t columns = 0;
    std::vector<std::complex<float>> values;
};

/// How symbols become samples.
struct waveform_options {
    /// single, ofdm or dft-ofdm. The other members apply only to ofdm and dft-ofdm.
    std::string name = "single";
    /// The default is 128, or with more subcarriers the smallest power of two that holds them.
    std::optional<int64_t> fft_size;
    /// The number of bins in use. The default is all that can be used.
    std::optional<int64_t> subcarriers;
    /// The samples of the cyclic prefix. The default is a quarter of the FFT's size.
    std::optional<int64_t> prefix;
    /// Whether the bin at DC stays empty. It then does not count among the subcarriers.
    bool null_dc = false;
};

/// The multipath of a channel for OFDM: its power delay profile, and the users' timing offsets.
/// Delays are in samples.
struct echo_options {
    /// The number of taps, at the delays 0, 1, 2 and so on. If absent, the profile sets it.
    std::optional<int64_t> taps;
    /// The power delay profile: equal, exponential, tdl-a, tdl-b or tdl-c.
    std::string delay_profile = "equal";
    /// The RMS delay spread of every profile but "equal".
    double delay_spread = 1.5;
    /// Each user's additional delay. Empty means 0 for all.
    std::vector<double> timing_offsets;
    /// "taps" or "subcarriers" if each of fading_options::matrices holds one matrix for each tap or
    /// subcarrier, stacked along the rows. Otherwise "none".
    std::string matrix_axis = "none";
};

/// How the channel matrix H (antennas x users) is generated.
struct fading_options {
    /// rayleigh, rician, exponential, local_scattering or sparse. Entries have unit mean power.
    std::string model = "rayleigh";
    /// Given matrices in place of a model. Frame f uses number f modulo their count.
    std::vector<complex_matrix> matrices;
    /// Power gain of each user. Empty means 0 dB for all.
    std::vector<double> gains_db;
    /// rician: power of the line of sight over that of the scattered part.
    double k_factor_db = 10;
    /// exponential: correlation between neighbouring antennas, in [0, 1].
    double correlation = 0.5;
    /// local_scattering: standard deviation of the angle of arrival.
    double angular_spread_deg = 10;
    /// Largest Doppler shift over the symbol rate. 0 keeps H constant within a frame.
    double doppler = 0;
    /// For the models with angles: the rows and columns of a rectangular array, like "8x16". Empty
    /// means a line.
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    std::string array = {};
    /// For the models with angles: the distance between neighboring antennas, in wavelengths.
    double antenna_spacing = 0.5;
    /// sparse: the number of plane waves from each user.
    int64_t paths = 3;
};

/// Options that are specific to an estimator or a detector, by name. A value is a number, or an
/// array whose leading axes are stacked into the rows of a matrix.
using method_options = std::map<std::string, std::variant<double, complex_matrix>>;

/// Describes a receiver's input, and its prior knowledge of the link.
struct receiver_options {
    /// The number of receive antennas, M.
    int64_t antennas = 0;
    /// Whether items are packed signs or complex samples.
    bool packed = true;
    /// 1 for signs, and 2 to 8 behind a few-bit quantizer. If absent, signs are recognized by
    /// their values, and other samples are taken as unquantized.
    std::optional<int64_t> adc_bits;
    /// The SNR per user and antenna, for a noise variance of 10^(-snr_db / 10). If absent, the
    /// noise variance is estimated from each frame's pilots.
    std::optional<double> snr_db;
    /// The mean of |H|^2 over all entries. Signs alone cannot reveal it.
    double channel_power = 1;
    /// Each user's mean of |H|^2, in place of channel_power. If empty, the powers are estimated.
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    std::vector<double> user_powers = {};
    /// The options that are specific to the chosen estimator and detector.
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    method_options of_methods = {};
    /// Each antenna's bits in place of adc_bits, with 0 for no quantizer. The methods `ep` take the
    /// signs of unquantized samples unless they are declared here.
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    std::vector<int64_t> antenna_bits = {};
    /// For an iterative_receiver that holds whole frames: how many it works on at once. The output
    /// is the same for any number. If absent, it is the cores that the block may run on, divided
    /// among all such receivers that are running in the process.
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    std::optional<int64_t> threads = {};
};

} // namespace gr::onebitmimo
