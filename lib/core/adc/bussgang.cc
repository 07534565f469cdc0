// SPDX-License-Identifier: GPL-3.0-or-later
// Bussgang's decomposition of y = Q(A s + n) for the ADC Q, the arcsine law, and the LMMSE filter.
//
// The decomposition is y = B s + d, with d uncorrelated with s. B (d_gain) is A with each row times
// its Bussgang gain, and the diagonal matrix D (d_error_powers) holds the variances of d. The
// filter is C^-1 B, where the covariance of y is C = B B^H + D, or comes from the arcsine law.
#include "core/adc/bussgang.h"
#include "core/numerics/hermitian_solver.h"

#include <algorithm>

namespace gr::onebitmimo::core {

bussgang_model::bussgang_model(const zmatrix& a, double noise_variance, const adc_model& adc)
    : d_is_sign(a.rows()), d_gain(a), d_error_powers(a.rows())
{
    // All rows share one quantizer step. Unless it is fixed, it suits their mean power.
    const adc_model common = adc.with_step_for(
        as_reals(a).squaredNorm() / static_cast<double>(a.rows()) + noise_variance);
    for (int64_t row = 0; row < a.rows(); ++row) {
        linearize(row, noise_variance, common);
    }
}

bussgang_model::bussgang_model(const zmatrix& a, const Eigen::ArrayXd& noise_variances,
                               const adc_groups& adcs)
    : d_is_sign(a.rows()), d_gain(a), d_error_powers(a.rows())
{
    for (const adc_group& group : adcs) {
        for (const int64_t row : group.antennas) {
            linearize(row, noise_variances(row), group.adc);
        }
    }
}

void bussgang_model::linearize(int64_t row, double noise_variance, const adc_model& adc)
{
    Eigen::Map<Eigen::VectorXd> values(reals(&d_gain(row, 0)), 2 * d_gain.cols());
    const double signal = values.squaredNorm();
    const bussgang_response linear = adc.bussgang(signal + noise_variance);
    values *= linear.gain;
    d_error_powers(row) = linear.output_power - linear.gain * linear.gain * signal;
    d_is_sign(row) = adc.outputs_signs();
}

zmatrix bussgang_model::arcsine_covariance() const
{
    // Off the diagonal, B B^H is 4 / pi times the correlation coefficient of the inputs.
    zmatrix covariance = product(d_gain, d_gain.adjoint());
    const auto law = [](double linear) {
        return 4 / pi * std::asin(std::clamp(linear * pi / 4, -1.0, 1.0));
    };
    for (int64_t i = 0; i < covariance.rows(); ++i) {
        for (int64_t j = 0; j < i && d_is_sign(i); ++j) {
            if (d_is_sign(j)) {
                covariance(i, j) = { law(covariance(i, j).real()), law(covariance(i, j).imag()) };
            }
        }
        covariance(i, i) = d_is_sign(i) ? 2 : covariance(i, i).real() + d_error_powers(i);
    }
    return covariance;
}

zmatrix bussgang_model::lmmse() const
{
    if (d_is_sign.any() && d_gain.rows() <= max_exact_rows) {
        return hermitian_solver(arcsine_covariance()).solve(d_gain);
    }
    return diagonal_lmmse();
}

zmatrix bussgang_model::diagonal_lmmse() const
{
    // By the matrix inversion lemma, (B B^H + D)^-1 B = D^-1 B (I + B^H D^-1 B)^-1
    const zmatrix weighted = d_error_powers.cwiseInverse().asDiagonal() * d_gain;
    zmatrix inner = adjoint_product(d_gain, weighted);
    inner.diagonal().array() += 1;
    return product(weighted, hermitian_solver(inner).inverse());
}

} // namespace gr::onebitmimo::core
