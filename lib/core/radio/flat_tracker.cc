// SPDX-License-Identifier: GPL-3.0-or-later
// Tracks each user's carrier phase and carrier frequency offset (CFO, in radians per symbol)
// through a single-carrier frame, with a Kalman smoother that takes one step per block of symbols.
// The phase detector is data-aided on the `known` symbols (preamble, header and pilots), and
// decision-directed on the data. For a block's derotated soft symbols z (`received`), their error
// variance v, and the known symbols or posterior means x (`sent`),
//     score       = sum of (2 / v) Im(z conj(x)),   the log-likelihood's derivative by the phase
//     information = sum of (2 / v) |x|^2,           the Fisher information if x is known
// The "coarse" CFO is the one that the equalizer has removed. The tuned constants are empirical.
#include "core/radio/flat_tracker.h"
#include "core/numerics/phasors.h"
#include "core/radio/kalman_phase_smoother.h"

namespace gr::onebitmimo::core {
namespace {

/// The phase detector for one user's soft symbols.
struct flat_phase_detector {
    static constexpr int64_t block = phase_track::spacing;

    const cmatrix& soft;
    const cmatrix& known;
    int64_t user;
    double variance;
    const constellation& modulation;

    /// The score and the information of the block from row `first`. `state` is the predicted phase
    /// at the block's center, and the frequency.
    std::pair<double, double> measure(int64_t first, const Eigen::Vector2d& state) const
    {
        using rows = Eigen::Array<float, 2, block, Eigen::RowMajor>;
        const int64_t count = std::clamp<int64_t>(soft.rows() - first, 0, block);
        std::array<cfloat, block> phasors;
        write_phasors(state(1) * (block - 1) / 2 - state(0), -state(1), block, phasors.data(),
                      /*stride=*/1);
        rows received = rows::Zero();
        for (int64_t i = 0; i < count; ++i) {
            const cfloat value = soft(first + i, user) * phasors[i];
            received(0, i) = value.real();
            received(1, i) = value.imag();
        }
        const rows precision = rows::Constant(static_cast<float>(2 / variance));
        rows sent;
        rows variances;
        kernels::point_posterior(modulation.point_set(), received.data(), precision.data(), 1,
                                 block, sent.data(), variances.data());
        for (int64_t i = 0; i < std::min(count, known.rows() - first); ++i) {
            sent.col(i) << known(first + i, user).real(), known(first + i, user).imag();
        }
        const Eigen::Array<float, 1, block> slopes =
            precision.row(0) * (received.row(1) * sent.row(0) - received.row(0) * sent.row(1));
        const double information_if_known = 2 / variance * sent.leftCols(count).square().sum();
        return { slopes.sum(),
                 first + count <= known.rows()
                     ? information_if_known
                     : std::min<double>(slopes.square().sum(), information_if_known) };
    }
};

} // namespace

flat_tracker::flat_tracker(int64_t users, const constellation& modulation)
    : d_modulation(&modulation),
      d_frequencies(Eigen::ArrayXd::Zero(users)),
      d_frequency_variances(Eigen::ArrayXd::Ones(users))
{
}

phase_track flat_tracker::track_frame(equalized_frame& equalized, const cmatrix& known,
                                      double common_cfo, int64_t skip)
{
    constexpr int64_t block = phase_track::spacing;
    // The process noise per symbol: rad^2 of phase, and (rad / symbol)^2 of frequency. More follows
    // worse oscillators, but smooths less.
    constexpr double phase_noise = 2e-5;
    constexpr double frequency_noise = 1e-12;
    // In rad^2. The equalizer has removed the mean phase of the training rows, so little remains.
    constexpr double initial_phase_variance = 0.1;
    // An SINR of 25 dB. A lower floor would let the filter trust single blocks too much.
    constexpr double min_variance = 3e-3;
    // The other users disturb the coarse CFO even at a high SNR, as this much noise would.
    constexpr double interference_variance = 0.5;
    // The previous frame's CFO is the prior if it is more exact than the coarse one, and agrees
    // with it within 3 standard deviations. A wider gate would cling to a CFO that has changed.
    constexpr int squared_gate = 9;

    const Eigen::ArrayXd& coarse = equalized.frequencies;
    const auto length = static_cast<double>(equalized.training_rows);
    const int64_t rows = equalized.soft.rows() - skip;
    phase_track track{ fmatrix(phase_track::rows_for(rows), known.cols()) };
    phase_track residual = track; // The coarse CFO is removed, as in the soft symbols.
    for (int64_t k = 0; k < known.cols(); ++k) {
        // The filter's state is what remains after the coarse CFO. That estimate's variance is
        // taken as twice the Cramer-Rao bound, which is 6 variance / length^3.
        const double variance = std::max(equalized.variances(k), min_variance);
        const double coarse_variance =
            12 * (variance + interference_variance) / (length * length * length);
        const double previous = d_frequencies(k) - common_cfo - coarse(k);
        const bool use_previous =
            d_frequency_variances(k) < coarse_variance &&
            previous * previous < squared_gate * (coarse_variance + d_frequency_variances(k));
        const double frequency = use_previous ? previous : 0;
        const kalman_phase_smoother::state prior{
            { -frequency * (length - block) / 2, frequency },
            Eigen::Vector2d(initial_phase_variance,
                            use_previous ? d_frequency_variances(k) : coarse_variance)
                .asDiagonal()
        };

        kalman_phase_smoother smoother({ block, phase_noise, frequency_noise }, prior);
        const flat_phase_detector phase_detector{ equalized.soft, known, k, variance,
                                                  *d_modulation };
        for (int64_t b = 0; b < skip / block + track.phases.rows(); ++b) {
            const auto [score, information] =
                phase_detector.measure(b * block, smoother.predicted().mean);
            smoother.add_score(score, information);
        }
        const Eigen::ArrayXd phases = smoother.smoothed_phases();
        for (int64_t i = 0; i < track.phases.rows(); ++i) {
            const double center = static_cast<double>(skip + i * block) + (block - 1) / 2.0;
            const double phase = phases(skip / block + i);
            residual.phases(i, k) = static_cast<float>(phase);
            track.phases(i, k) = static_cast<float>(phase + coarse(k) * center);
        }
        d_frequencies(k) = common_cfo + coarse(k) + smoother.filtered().mean(1);
        d_frequency_variances(k) = smoother.filtered().covariance(1, 1);
    }
    equalized.soft.bottomRows(rows).array() *= residual.phasors(0, rows).array().conjugate();
    return track;
}

} // namespace gr::onebitmimo::core
