// SPDX-License-Identifier: GPL-3.0-or-later
// OFDM channels in the delay domain, for synchronization. An inverse FFT over the S subcarriers
// gives an impulse response over the delays 0 to fft_size - 1, which are cyclic. A user's paths are
// concentrated at a few delays, while noise and the other users are spread over all.
//
// The power delay profile (PDP) of user k is P[k, d] = sum over antennas of |h[k, m, d]|^2. Its
// noise floor gives a Wiener gain for each delay, 1 - floor[k] / P[k, d], with which channel
// estimates are denoised. The PDP also gives the FFT window's place, the mean delay and the RMS
// delay spread. Channels are K x M on each subcarrier.
#pragma once

#include "core/frames/ofdm_grid.h"
#include "core/numerics/subcarrier_fft.h"

namespace gr::onebitmimo::core {

/// For each user: the mean delay, and the square of the RMS delay spread, in samples.
struct delay_moments {
    Eigen::ArrayXd means;
    Eigen::ArrayXd variances;
};

/// A measured power delay profile, with its noise.
struct pdp_estimate {
    fmatrix powers; ///< K x fft_size
    int64_t terms;  ///< How many independent squares each power is the sum of.

    /// For each user, the power of a delay without a path.
    Eigen::ArrayXf noise_floors() const;
    /// K x fft_size. A gain is 0 where the power is below a false-alarm threshold.
    fmatrix wiener_gains() const;
    /// The sum of (P / mean(P) - 1)^2, which grows with how far the paths stand out.
    double contrast() const;

    /// By how many samples the FFT window should be later, for all paths to lie in the prefix.
    int64_t best_window_shift(int64_t prefix) const;

    /// Of a mean's cyclic aliases, this gives the one nearest to the prefix. Noise can make a
    /// variance negative.
    delay_moments moments(const ofdm_grid& grid) const;
};

/// What a run of known OFDM symbols shows without a channel estimate.
struct known_symbol_correlation {
    pdp_estimate delays;
    Eigen::ArrayXcd phasors; ///< K: the argument is the user's phase advance per OFDM symbol.
};

/// The CFOs, in radians per sample, from phase advances over `period` samples. Those determine a
/// CFO only modulo 2 pi / period, so the one nearest to `guess` is taken.
inline Eigen::ArrayXd unwrapped_cfos(double guess, const Eigen::ArrayXcd& phasors, int64_t period)
{
    const auto samples = static_cast<double>(period);
    return guess + (phasors * std::polar(1.0, -guess * samples)).arg() / samples;
}

class delay_domain
{
public:
    explicit delay_domain(const ofdm_grid& grid) : d_transform(grid.transform()) {}

    /// `x` (OFDM symbols x K) is known, and `y` (at least as many x M) is the response. Symbol i
    /// gives the impulse responses h_i = IFFT(conj(x_i) y_i). The PDP adds their powers, and the
    /// phasors add h_i conj(h_(i-1)) over the delays that have paths.
    known_symbol_correlation correlate(const subcarrier_matrix& y, const subcarrier_matrix& x);

    struct denoised {
        pdp_estimate delays; ///< Before the denoising.
        double noise_gain;   ///< The mean Wiener gain: about the share of the noise that remains.
    };
    /// Applies the Wiener gains, in place.
    denoised denoise(subcarrier_matrix& channels);

    /// The power at each delay, added over all entries.
    Eigen::ArrayXf total_powers(const subcarrier_matrix& values);

private:
    /// `out` gets a row for each delay, and a column for each entry.
    void to_delays(const subcarrier_matrix& values, cmatrix& out);
    static void add_powers(const cmatrix& responses, fmatrix& powers);

    subcarrier_fft d_transform;
    subcarrier_matrix d_products;
    cmatrix d_responses, d_previous;
};

} // namespace gr::onebitmimo::core
