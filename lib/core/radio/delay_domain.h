// SPDX-License-Identifier: GPL-3.0-or-later
// Channels as responses over the delays 0 to N - 1, which repeat. A user's paths stand out there
// from noise and from the other users. Channels have a row for each user, and a column for each
// antenna.
#pragma once

#include "core/frames/ofdm_grid.h"
#include "core/numerics/subcarrier_fft.h"

namespace gr::onebitmimo::core {

/// For each user: the mean delay, and the square of the RMS delay spread, in samples.
struct delay_moments {
    Eigen::ArrayXd means;
    Eigen::ArrayXd variances;
};

/// Each user's power at each delay.
struct pdp_estimate {
    fmatrix powers; ///< A row for each user.
    int64_t terms;  ///< Of each sum.

    /// For each user, the power of a delay without a path.
    Eigen::ArrayXf noise_floors() const;
    /// The share of each power that belongs to paths. It is 0 where chance could have made it.
    fmatrix wiener_gains() const;
    /// Grows with how far the paths stand out.
    double contrast() const;

    /// By how many samples symbols should be taken later, for all paths to lie in the prefix.
    int64_t best_window_shift(int64_t prefix) const;

    /// For each user, the mean delay, near the prefix, and the variance about it. Noise can make
    /// that negative.
    delay_moments moments(const ofdm_grid& grid) const;
};

/// What the known symbols of a run show without an estimate of the channel.
struct known_symbol_correlation {
    pdp_estimate delays;
    Eigen::ArrayXcd phasors; ///< For each user: its phase is that from one symbol to the next.
};

/// Turns from symbol to symbol leave whole cycles open. These are the frequencies next to `guess`.
inline Eigen::ArrayXd unwrapped_cfos(double guess, const Eigen::ArrayXcd& phasors, int64_t period)
{
    const auto samples = static_cast<double>(period);
    return guess + (phasors * std::polar(1.0, -guess * samples)).arg() / samples;
}

class delay_domain
{
public:
    explicit delay_domain(const ofdm_grid& grid) : d_transform(grid.size, grid.subcarriers) {}

    /// `x` has the known symbols, and `y` at least as many rows of the response.
    known_symbol_correlation correlate(const subcarrier_matrix& y, const subcarrier_matrix& x);

    struct denoised {
        pdp_estimate delays; ///< Before.
        double noise_gain;   ///< The share of the noise.
    };
    /// Keeps of each delay the share that belongs to paths.
    denoised denoise(subcarrier_matrix& channels);

    /// The power at each delay, added over all entries.
    Eigen::ArrayXf total_powers(const subcarrier_matrix& values);

private:
    /// With a row for each delay, and a column for each entry.
    void to_delays(const subcarrier_matrix& values, cmatrix& out);
    static void add_powers(const cmatrix& responses, fmatrix& powers);

    subcarrier_fft d_transform;
    subcarrier_matrix d_products;
    cmatrix d_responses, d_previous;
};

} // namespace gr::onebitmimo::core
