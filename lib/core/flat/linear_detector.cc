// SPDX-License-Identifier: GPL-3.0-or-later
// The linear detectors: the paper's MRC and ZF, and the two that model the quantizer.
#include "core/adc/bussgang.h"
#include "core/flat/effective_channel.h"
#include "core/flat/linear_filter.h"
#include "core/numerics/hermitian_solver.h"

#include <optional>

namespace gr::onebitmimo::core {
namespace {

/// A receive filter F, whose output is F^H y.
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

filter_design pseudo_inverse(const cmatrix& h)
{
    // With columns that are nearly orthogonal, single precision serves throughout.
    const zmatrix float_gram = single_gram(h);
    if (const hermitian_solver float_solver(float_gram); !float_solver.singular()) {
        if (const zmatrix inverse = float_solver.inverse();
            suits_single_precision(float_gram, inverse, 10)) {
            return { single_product(h, inverse.cast<cfloat>()), true };
        }
    }
    const zmatrix h_double = to_double(h);
    const zmatrix products = gram(h_double);
    const hermitian_solver solver(products);
    const zmatrix inverse = solver.inverse();
    return { suits_single_precision(products, inverse)
                 ? single_product(h, inverse.cast<cfloat>())
                 : cmatrix(product(h_double, inverse).cast<cfloat>()),
             !solver.singular() };
}

class linear_detector : public flat_detector
{
public:
    /// The paper's filters come from the estimate alone. For QPSK they keep their scale.
    using channel_rule = filter_design (*)(const cmatrix&);
    using bussgang_rule = filter_design (*)(const bussgang_model&);

    linear_detector(const receiver_setup& setup, channel_rule from_channel,
                    bussgang_rule from_bussgang)
        : d_modulation(*setup.modulation),
          d_channel_rule(from_channel),
          d_bussgang_rule(from_bussgang),
          d_unbiased(from_channel == nullptr || !setup.modulation->is_qpsk()),
          d_filter(*setup.modulation)
    {
    }

    bool prepare(const csi& channel, bool with_statistics) override
    {
        std::optional<bussgang_model> model;
        if (d_unbiased || with_statistics) {
            const effective_channel link = effective_channel::from(channel);
            model.emplace(link.h, link.noise_variance, channel.adc);
        }
        filter_design result =
            d_channel_rule != nullptr ? d_channel_rule(channel.h) : d_bussgang_rule(*model);

        Eigen::VectorXcd gains;
        if (d_unbiased) {
            gains =
                to_double(result.filter).conjugate().cwiseProduct(model->gain()).colwise().sum();
        }
        // The paper's filters undo the estimate, and the sign scales its rows to an energy of 4 /
        // pi.
        const double amplitude = d_unbiased
                                     ? 1
                                     : std::sqrt(4 / pi * static_cast<double>(channel.h.rows()) /
                                                 flat(channel.h).squaredNorm());
        const bool finite = d_filter.set(std::move(result.filter), gains, amplitude);
        if (with_statistics) {
            set_models(*model);
        }
        return finite && result.nonsingular;
    }

    void detect(const observations& y, const detection& out) override { d_filter.apply(y, out); }

    bool derotates() const override { return true; }

private:
    /// With y = B x + d, the output is F^H B x + F^H d: a user's own symbol, the others, and noise.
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
    bool d_unbiased;
    linear_filter d_filter;
};

} // namespace

std::unique_ptr<flat_detector> make_flat_mrc(const receiver_setup& setup)
{
    return std::make_unique<linear_detector>(setup, mrc_filter, nullptr);
}

std::unique_ptr<flat_detector> make_flat_zf(const receiver_setup& setup)
{
    return std::make_unique<linear_detector>(setup, pseudo_inverse, nullptr);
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
