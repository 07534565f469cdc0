// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/flat_tracking_equalizer.h"
#include "core/numerics/hermitian_solver.h"

namespace gr::onebitmimo::core {

cmatrix rotated(cmatrix symbols, const Eigen::ArrayXd& frequencies)
{
    for (int64_t k = 0; k < symbols.cols(); ++k) {
        const cdouble step = std::polar(1.0, frequencies(k));
        cdouble phasor = 1;
        for (int64_t t = 0; t < symbols.rows(); ++t, phasor *= step) {
            symbols(t, k) *= cfloat(phasor);
        }
    }
    return symbols;
}

channel_fit channel_fit::of(const cmatrix& y, const cmatrix& x)
{
    const zmatrix symbols = to_double(x);
    const zmatrix response = to_double(y.topRows(x.rows()));
    zmatrix transposed = hermitian_solver(gram(symbols)).solve(adjoint_product(symbols, response));
    const zmatrix residual = response - product(symbols, transposed);
    return { std::move(transposed), response.cwiseAbs2().colwise().mean(),
             residual.cwiseAbs2().colwise().mean() };
}

equalized_frame equalized_frame::of(const cmatrix& y, const cmatrix& known,
                                    const Eigen::ArrayXd& frequencies)
{
    const cmatrix x = rotated(known, frequencies);
    const channel_fit fit = channel_fit::of(y, x);
    const zmatrix& transposed = fit.transposed;
    const double noise = fit.residual_powers.mean();

    // The MMSE filter, which also copes with silent users and with more users than antennas.
    const zmatrix adjoint = transposed.adjoint();
    zmatrix inner = gram(adjoint);
    inner.diagonal().array() += noise;
    const cmatrix filter = product(adjoint, hermitian_solver(inner).inverse()).cast<cfloat>();

    equalized_frame result{ rotated(single_product(y, filter), -frequencies),
                            Eigen::ArrayXd(known.cols()), frequencies, x.rows(),
                            (fit.powers - fit.noise(x.rows())) / fit.powers.max(1e-100) };
    // On its own training rows, the output has this much of the symbol that is really noise.
    const double estimation_noise =
        static_cast<double>(y.cols()) / static_cast<double>(x.rows()) * noise;
    for (int64_t k = 0; k < known.cols(); ++k) {
        const cfloat gain =
            known.col(k).dot(result.soft.col(k).head(x.rows())) / known.col(k).squaredNorm();
        const double signal_share = 1 - estimation_noise / transposed.row(k).squaredNorm();
        const bool active = std::norm(gain) > 1e-12f && signal_share > 0.1;
        result.soft.col(k) *= active ? 1.0f / gain : 0.0f;
        const double variance = (result.soft.col(k).head(x.rows()) - known.col(k)).squaredNorm() /
                                static_cast<double>(x.rows());
        result.soft.col(k) /= static_cast<float>(active ? signal_share : 1);
        result.variances(k) =
            active ? std::max(variance, 1e-6) / (signal_share * signal_share) : 1e3;
    }
    return result;
}

} // namespace gr::onebitmimo::core
