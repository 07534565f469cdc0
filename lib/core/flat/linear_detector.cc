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
//
// Such a zf solves after the matched filter, (H^H H)^-1 (H^H y), for a frame of packed signs that
// has at most 2 K data vectors. Forming F and its look-up tables would cost more than they save.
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

/// (H^H H)^-1, in the lowest precision that the conditioning of H allows.
struct gram_inverse {
    zmatrix values;
    bool nonsingular;
    bool suits_floats; ///< Whether products with H are accurate in single precision.

    /// G = H^H H is summed in floats if the users' noise enhancements G_kk (G^-1)_kk are each below
    /// `max_each`, and together below `max_total`. The relative error is about 1e-6 of that total.
    static gram_inverse of(const cmatrix& h, double max_each, double max_total = HUGE_VAL)
    {
        const zmatrix float_gram = single_gram(h);
        if (const hermitian_solver solver(float_gram); !solver.singular()) {
            if (zmatrix inverse = solver.inverse();
                is_well_conditioned(float_gram, inverse, max_each) &&
                float_gram.diagonal().real().dot(inverse.diagonal().real()) < max_total) {
                return { std::move(inverse), /*nonsingular=*/true, /*suits_floats=*/true };
            }
        }
        const zmatrix products = gram(to_double(h));
        const hermitian_solver solver(products);
        const zmatrix inverse = solver.inverse();
        return { inverse, !solver.singular(), is_well_conditioned(products, inverse) };
    }

    /// H (H^H H)^-1
    filter_design filter(const cmatrix& h) const
    {
        return { suits_floats ? single_product(h, values.cast<cfloat>())
                              : cmatrix(product(to_double(h), values).cast<cfloat>()),
                 nonsingular };
    }
};

filter_design pseudo_inverse(const cmatrix& h)
{
    // Only for nearly orthogonal columns. A higher limit trades digits for time.
    constexpr int max_noise_enhancement = 10;
    return gram_inverse::of(h, max_noise_enhancement).filter(h);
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
          d_matches_first(from_channel == pseudo_inverse && !d_unbiased && setup.packed &&
                          setup.data > 0 && setup.data <= 2 * setup.users),
          d_filter(*setup.modulation)
    {
    }

    bool prepare(const csi& channel, bool with_statistics) override
    {
        std::optional<bussgang_model> model;
        if (d_unbiased || with_statistics) {
            model = bussgang_model_of(channel);
        }
        const bool is_regular =
            d_matches_first ? set_factors(channel.h)
                            : set_filter(d_channel_rule != nullptr ? d_channel_rule(channel.h)
                                                                   : d_bussgang_rule(*model),
                                         channel.h, model);
        if (with_statistics) {
            set_models(*model);
        }
        return is_regular;
    }

    void detect(const observations& y, const detection& out) override { d_filter.apply(y, out); }

    bool derotates() const override { return true; }

private:
    /// These two return whether the filter is finite and needed no regularization.
    bool set_filter(filter_design design, const cmatrix& h,
                    const std::optional<bussgang_model>& model)
    {
        Eigen::VectorXcd gains;
        if (d_unbiased && model) {
            gains =
                to_double(design.filter).conjugate().cwiseProduct(model->gain()).colwise().sum();
        }
        // The expected size of an output. Without the division by the gains, the filter inverts the
        // estimate, while the signs scale each row of H to an energy of 4 / pi.
        const double amplitude =
            d_unbiased ? 1 : std::sqrt(4 / pi * static_cast<double>(h.rows()) / single_dot(h, h));
        return d_filter.set(std::move(design.filter), gains, amplitude) && design.nonsingular;
    }

    bool set_factors(const cmatrix& h)
    {
        // With these limits, floats add no more error than the 16-bit tables would.
        const gram_inverse inverse = gram_inverse::of(h, /*max_each=*/1000, /*max_total=*/2000);
        if (!inverse.suits_floats || !inverse.nonsingular) {
            return set_filter(inverse.filter(h), h, /*model=*/{});
        }
        d_filter.set_factors(h, inverse.values.cast<cfloat>());
        return true;
    }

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
    bool d_unbiased;      ///< Each output is divided by its gain.
    bool d_matches_first; ///< zf solves after the matched filter.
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
