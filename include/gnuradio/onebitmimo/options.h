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
    /// single, ofdm or dft-ofdm. The rest is for the last two.
    std::string name = "single";
    std::optional<int64_t> fft_size;    ///< 128, or the power of two that holds the subcarriers.
    std::optional<int64_t> subcarriers; ///< All bins.
    std::optional<int64_t> prefix;      ///< A quarter of the FFT's size.
};

/// The paths of a channel for OFDM. Delays count samples.
struct echo_options {
    /// Paths at the delays 0, 1, 2 and so on. Without it, the profile decides.
    std::optional<int64_t> taps;
    /// equal, exponential, tdl-a, tdl-b or tdl-c.
    std::string delay_profile = "equal";
    /// The RMS delay spread of all but the first.
    double delay_spread = 1.5;
    /// By how much each user is late. Empty means 0 for all.
    std::vector<double> timing_offsets;
    /// none; or taps or subcarriers, if each given matrix is one for each of those, stacked.
    std::string matrix_axis = "none";
};

/// How the channel matrix H (antennas x users) comes about.
struct fading_options {
    /// rayleigh, rician, exponential or local_scattering. Entries have unit mean power.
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
    /// Largest Doppler shift over the symbol rate. 0 holds H still within a frame.
    double doppler = 0;
};

/// The options that single estimators or detectors have, by their names. A value is a number, or an
/// array whose leading axes are stacked into the rows of a matrix.
using method_options = std::map<std::string, std::variant<double, complex_matrix>>;

/// What a receiver is told about its input.
struct receiver_options {
    int64_t antennas = 0;
    /// Whether items are packed signs or complex samples.
    bool packed = true;
    /// 1 for signs, and 2 to 8 behind a few-bit quantizer. If absent, signs are recognised by
    /// their values, and other samples are taken as unquantized.
    std::optional<int64_t> adc_bits;
    /// Per user and antenna. If absent, it is estimated from each frame's pilots.
    std::optional<double> snr_db;
    /// The mean of |H|^2 over all entries. Signs alone cannot reveal it.
    double channel_power = 1;
    /// The same for each user, in place of channel_power. If empty, estimators learn them.
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    std::vector<double> user_powers = {};
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    method_options of_methods = {};
};

} // namespace gr::onebitmimo
