// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/flat_tracker.h"
#include "core/radio/kalman_phase_smoother.h"

namespace gr::onebitmimo::core {
namespace {

constexpr int64_t block = phase_track::spacing;
/// What the oscillators may add in a symbol: rad^2 of phase, and (rad / symbol)^2 of frequency.
constexpr double phase_noise = 2e-5;
constexpr double frequency_noise = 1e-12;

/// One user's soft symbols.
struct user_signal {
    const cmatrix& soft;
    const cmatrix& known;
    int64_t user;
    double variance;
    const constellation& modulation;

    /// The slope of the log-likelihood of a block's phase, and its Fisher information.
    std::pair<double, double> measure(int64_t first, const Eigen::Vector2d& state) const
    {
        using rows = Eigen::Array<float, 2, block, Eigen::RowMajor>;
        const int64_t count = std::clamp<int64_t>(soft.rows() - first, 0, block);
        const cdouble step = std::polar(1.0, -state(1));
        cdouble phasor = std::polar(1.0, state(1) * (block - 1) / 2 - state(0));
        rows received = rows::Zero();
        for (int64_t i = 0; i < count; ++i, phasor *= step) {
            const cfloat value = soft(first + i, user) * cfloat(phasor);
            received.col(i) << value.real(), value.imag();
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
        const double if_known = 2 / variance * sent.leftCols(count).square().sum();
        return { slopes.sum(), first + count <= known.rows()
                                   ? if_known
                                   : std::min<double>(slopes.square().sum(), if_known) };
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
                                      double common, int64_t skip)
{
    const Eigen::ArrayXd& coarse = equalized.frequencies;
    const auto length = static_cast<double>(equalized.training_rows);
    const int64_t rows = equalized.soft.rows() - skip;
    phase_track track{ fmatrix(phase_track::rows_for(rows), known.cols()) };
    phase_track residual = track; // What the soft symbols still turn by.
    for (int64_t k = 0; k < known.cols(); ++k) {
        // The state is what is left after turning back by `found`. Other users disturb that
        // estimate even at high SNR, hence the floor. An earlier frequency that fits it is better.
        const double variance = std::max(equalized.variances(k), 3e-3);
        const double coarse_variance = 12 * (variance + 0.5) / (length * length * length);
        const double previous = d_frequencies(k) - common - coarse(k);
        const bool use_previous =
            d_frequency_variances(k) < coarse_variance &&
            previous * previous < 9 * (coarse_variance + d_frequency_variances(k));
        const double frequency = use_previous ? previous : 0;
        const kalman_phase_smoother::state prior{
            { -frequency * (length - block) / 2, frequency },
            Eigen::Vector2d(0.1, use_previous ? d_frequency_variances(k) : coarse_variance)
                .asDiagonal()
        };

        kalman_phase_smoother smoother({ block, phase_noise, frequency_noise }, prior);
        const user_signal signal{ equalized.soft, known, k, variance, *d_modulation };
        for (int64_t b = 0; b < skip / block + track.phases.rows(); ++b) {
            const auto [score, information] = signal.measure(b * block, smoother.predicted().mean);
            smoother.add_score(score, information);
        }
        const Eigen::ArrayXd phases = smoother.smoothed_phases();
        for (int64_t i = 0; i < track.phases.rows(); ++i) {
            const double center = static_cast<double>(skip + i * block) + (block - 1) / 2.0;
            const double phase = phases(skip / block + i);
            residual.phases(i, k) = static_cast<float>(phase);
            track.phases(i, k) = static_cast<float>(phase + coarse(k) * center);
        }
        d_frequencies(k) = common + coarse(k) + smoother.filtered().mean(1);
        d_frequency_variances(k) = smoother.filtered().covariance(1, 1);
    }
    equalized.soft.bottomRows(rows).array() *= residual.phasors(0, rows).array().conjugate();
    return track;
}

} // namespace gr::onebitmimo::core
