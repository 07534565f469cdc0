// SPDX-License-Identifier: GPL-3.0-or-later
// A least-squares channel estimate and an LMMSE equalizer, for single-carrier synchronization. With
// the `known` symbols X (N x K), rotated by the users' carrier frequency offsets (`frequencies`, in
// radians per symbol), and their response Y (N x M) in the first rows of `y`:
//     H^T = inv(X^H X) X^H Y             `transposed`
//     sigma^2 = mean of |Y - X H^T|^2    `noise`
//     z = inv(H^H H + sigma^2 I) H^H y   `soft`, which is then derotated and scaled to a gain of 1
#include "core/radio/flat_tracking_equalizer.h"
#include "core/numerics/hermitian_solver.h"
#include "core/numerics/phasors.h"

namespace gr::onebitmimo::core {

cmatrix rotated(cmatrix symbols, const Eigen::ArrayXd& frequencies)
{
    cmatrix phasors(symbols.rows(), symbols.cols());
    for (int64_t k = 0; k < symbols.cols(); ++k) {
        write_phasors(/*phase=*/0, frequencies(k), symbols.rows(), &phasors(0, k), symbols.cols());
    }
    symbols.array() *= phasors.array();
    return symbols;
}

channel_fit channel_fit::of(const cmatrix& y, const cmatrix& x)
{
    cmatrix response(x.rows(), y.cols());
    std::copy_n(y.data(), response.size(), response.data());
    zmatrix transposed =
        hermitian_solver(gram(to_double(x))).solve(single_adjoint_product(x, response));
    const Eigen::ArrayXd powers = column_powers(response);
    as_reals(response) -= as_reals(single_product(x, transposed.cast<cfloat>()));
    return { std::move(transposed), powers, column_powers(response) };
}

equalized_frame equalized_frame::of(const cmatrix& y, const cmatrix& known,
                                    const Eigen::ArrayXd& frequencies)
{
    // A user is silent if less than this share of its channel estimate is signal. A lower limit
    // keeps weaker users, but amplifies their noise by its inverse. It is empirical.
    constexpr double min_signal_share = 0.1;
    constexpr double silent_variance = 1e3; // An SINR of -30 dB.
    // These avoid divisions by zero.
    constexpr double min_power = 1e-100;
    constexpr float min_squared_gain = 1e-12f;
    constexpr double min_variance = 1e-6;

    const cmatrix x = rotated(known, frequencies);
    const channel_fit fit = channel_fit::of(y, x);
    const zmatrix& transposed = fit.transposed;
    const double noise = fit.residual_powers.mean();

    // Unlike zero forcing, LMMSE copes with silent users and with more users than antennas.
    const zmatrix adjoint = transposed.adjoint();
    zmatrix inner = gram(adjoint);
    inner.diagonal().array() += noise;
    const cmatrix filter = product(adjoint, hermitian_solver(inner).inverse()).cast<cfloat>();

    equalized_frame result{ rotated(single_product(y, filter), -frequencies),
                            Eigen::ArrayXd(known.cols()), frequencies, x.rows(),
                            (fit.powers - fit.noise(x.rows())) / fit.powers.max(min_power) };
    // The error of a user's channel estimate has the energy M sigma^2 / N. It is correlated with
    // the noise of the training rows, so the gain measured there is too high by 1 / signal_share.
    const double estimation_noise =
        static_cast<double>(y.cols()) / static_cast<double>(x.rows()) * noise;
    for (int64_t k = 0; k < known.cols(); ++k) {
        const cfloat gain =
            known.col(k).dot(result.soft.col(k).head(x.rows())) / known.col(k).squaredNorm();
        const double signal_share = 1 - estimation_noise / transposed.row(k).squaredNorm();
        const bool active = std::norm(gain) > min_squared_gain && signal_share > min_signal_share;
        const cfloat inverse_gain = active ? 1.0f / gain : 0.0f;
        const double variance =
            (inverse_gain * result.soft.col(k).head(x.rows()) - known.col(k)).squaredNorm() /
            static_cast<double>(x.rows());
        result.soft.col(k) *= inverse_gain / static_cast<float>(active ? signal_share : 1);
        result.variances(k) = active
                                  ? std::max(variance, min_variance) / (signal_share * signal_share)
                                  : silent_variance;
    }
    return result;
}

} // namespace gr::onebitmimo::core
