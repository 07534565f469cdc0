// SPDX-License-Identifier: GPL-3.0-or-later
// The linear detectors. Each has a filter F (M x K), and gives the soft symbols F^H y.
//
// H (M x K) is the channel estimate. The Bussgang decomposition of y = Q(H x + n) is y = B x + d,
// with B (M x K) and an error d that is uncorrelated with x. C (M x M) is the covariance of y, and
// Q is the ADC. In the code, B is bussgang_model::gain().
//
//   mrc     maximum-ratio combining   f_k = h_k / |h_k|^2
//   zf      zero forcing              F = H (H^H H)^-1
//   bzf     Bussgang zero forcing     F = B (B^H B)^-1
//   bmmse   Bussgang linear MMSE      F = C^-1 B
//
// User k's output is divided by its gain f_k^H b_k, which makes it unbiased. Only mrc and zf with
// QPSK or Gaussian symbols keep the scale of Risi, Persson and Larsson (arXiv:1404.7736), which
// needs no SNR.
#include "core/adc/bussgang.h"
#include "core/flat/linear_filter.h"
#include "core/flat/mixed_channel.h"
#include "core/numerics/hermitian_solver.h"

#include <optional>

namespace gr::onebitmimo::core {
namespace {

struct filter_design {
    cmatrix filter;
    bool nonsingular;
};

filter_design mrc_filter(const cmatrix& h)
{
    const zmatrix h_double = to_double(h);
    const Eigen::ArrayXd norms = h_double.colwise().squaredNorm();
    const Eigen::VectorXd scales = (norms > 0).select(norms.inverse(), 0);
    return { (h_double * scales.asDiagonal()).cast<cfloat>(), (norms > 0).all() };
}

/// H (H^H H)^-1, in the lowest precision that the conditioning of H allows.
filter_design pseudo_inverse(const cmatrix& h)
{
    // With nearly orthogonal columns, single precision serves throughout. The limit is on each
    // user's noise enhancement G_kk (G^-1)_kk, with G = H^H H. A higher one trades digits for time.
    constexpr int max_noise_enhancement = 10;
    const zmatrix float_gram = single_gram(h);
    if (const hermitian_solver float_solver(float_gram); !float_solver.singular()) {
        if (const zmatrix inverse = float_solver.inverse();
            is_well_conditioned(float_gram, inverse, max_noise_enhancement)) {
            return { single_product(h, inverse.cast<cfloat>()), true };
        }
    }
    const zmatrix h_double = to_double(h);
    const zmatrix products = gram(h_double);
    const hermitian_solver solver(products);
    const zmatrix inverse = solver.inverse();
    return { is_well_conditioned(products, inverse)
                 ? single_product(h, inverse.cast<cfloat>())
                 : cmatrix(product(h_double, inverse).cast<cfloat>()),
             !solver.singular() };
}

bussgang_model bussgang_model_of(const csi& channel)
{
    if (channel.mixed.empty()) {
        const effective_channel effective = effective_channel::from(channel);
        return { effective.h, effective.noise_variance, channel.adc };
    }
    const mixed_channel mixed = mixed_channel::from(channel);
    return { mixed.h, mixed.noise_variances, mixed.adcs };
}

class linear_detector : public flat_detector
{
public:
    /// A filter comes from the channel estimate alone, or from the Bussgang model. The constructor
    /// takes one rule, and null for the other.
    using channel_rule = filter_design (*)(const cmatrix&);
    using bussgang_rule = filter_design (*)(const bussgang_model&);

    linear_detector(const receiver_setup& setup, channel_rule from_channel,
                    bussgang_rule from_bussgang)
        : d_modulation(*setup.modulation),
          d_channel_rule(from_channel),
          d_bussgang_rule(from_bussgang),
          d_unbiased(from_channel == nullptr || !setup.modulation->keeps_filter_scale()),
          d_filter(*setup.modulation)
    {
    }

    bool prepare(const csi& channel, bool with_statistics) override
    {
        std::optional<bussgang_model> model;
        if (d_unbiased || with_statistics) {
            model = bussgang_model_of(channel);
        }
        filter_design result =
            d_channel_rule != nullptr ? d_channel_rule(channel.h) : d_bussgang_rule(*model);

        Eigen::VectorXcd gains;
        if (d_unbiased) {
            gains =
                to_double(result.filter).conjugate().cwiseProduct(model->gain()).colwise().sum();
        }
        // The expected size of an output. Without the division by the gains, the filter inverts the
        // estimate, while the signs scale each row of H to an energy of 4 / pi.
        const double amplitude = d_unbiased
                                     ? 1
                                     : std::sqrt(4 / pi * static_cast<double>(channel.h.rows()) /
                                                 as_reals(channel.h).squaredNorm());
        const bool finite = d_filter.set(std::move(result.filter), gains, amplitude);
        if (with_statistics) {
            set_models(*model);
        }
        return finite && result.nonsingular;
    }

    void detect(const observations& y, const detection& out) override { d_filter.apply(y, out); }

    bool derotates() const override { return true; }

private:
    /// The post-equalization gain and variance. The output is F^H B x + F^H d, so user k has the
    /// gain f_k^H b_k and the variance sum_{j != k} |f_k^H b_j|^2 + sum_m |F_mk|^2 var(d_m). The
    /// entries of d are taken as uncorrelated.
    void set_models(const bussgang_model& model)
    {
        const zmatrix filter = to_double(d_filter.filter());
        zmatrix response = adjoint_product(filter, model.gain());
        const Eigen::ArrayXcd gains = response.diagonal();
        response.diagonal().setZero();
        const Eigen::ArrayXd noise =
            (filter.cwiseAbs2().array().colwise() * model.error_powers().array()).colwise().sum();
        d_filter.set_models(gains, response.rowwise().squaredNorm().array() + noise);
    }

    const constellation& d_modulation;
    channel_rule d_channel_rule;
    bussgang_rule d_bussgang_rule;
    bool d_unbiased; ///< Each output is divided by its gain.
    linear_filter d_filter;
};

} // namespace

std::unique_ptr<flat_detector> make_flat_mrc(const receiver_setup& setup)
{
    return std::make_unique<linear_detector>(setup, mrc_filter, /*from_bussgang=*/nullptr);
}

std::unique_ptr<flat_detector> make_flat_zf(const receiver_setup& setup)
{
    return std::make_unique<linear_detector>(setup, pseudo_inverse, /*from_bussgang=*/nullptr);
}

std::unique_ptr<flat_detector> make_flat_bzf(const receiver_setup& setup)
{
    return std::make_unique<linear_detector>(setup, nullptr, [](const bussgang_model& model) {
        return pseudo_inverse(model.gain().cast<cfloat>());
    });
}

std::unique_ptr<flat_detector> make_flat_bmmse(const receiver_setup& setup)
{
    return std::make_unique<linear_detector>(setup, nullptr, [](const bussgang_model& model) {
        return filter_design{ model.lmmse().cast<cfloat>(), !model.gain().isZero(0) };
    });
}

} // namespace gr::onebitmimo::core
