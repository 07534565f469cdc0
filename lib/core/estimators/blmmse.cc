// SPDX-License-Identifier: GPL-3.0-or-later
// The linear estimate of each row of H with the least squared error, given the quantizer.
#include "core/bussgang.h"
#include "core/estimators/estimator.h"

namespace gr::onebitmimo::core {
namespace {

class blmmse_estimator : public batch_estimator
{
public:
    explicit blmmse_estimator(const estimator_setup& setup) : batch_estimator("blmmse", setup) {}

private:
    csi solve(const observations& y, const shared_symbols& x, const link_model& link,
              bool /*noise_is_given*/) override
    {
        const double deviation = std::sqrt(link.channel_power);
        // Constant pilots at a given SNR need their filter only once.
        if (x != d_x || link.noise_variance != d_link.noise_variance ||
            link.adc_bits != d_link.adc_bits) {
            const bussgang_model model(deviation * x->cast<cdouble>(), link.noise_variance,
                                       link.adc_bits);
            d_filter = model.lmmse();
            d_explained = d_filter.conjugate().cwiseProduct(model.gain()).sum().real() /
                          static_cast<double>(x->cols());
            d_x = x;
            d_link = link;
        }
        zmatrix sum = zmatrix::Zero(y.antennas, x->cols());
        constexpr int64_t chunk = 1024;
        for (int64_t row = 0; row < y.rows; row += chunk) {
            const zmatrix samples = y.slice(row, chunk).samples().cast<cdouble>();
            sum += adjoint_product(samples, d_filter.middleRows(row, samples.rows()));
        }
        csi result;
        result.h = (deviation * sum.conjugate()).cast<cfloat>();
        result.error_variance = link.channel_power * std::max(0.0, 1 - d_explained);
        result.noise_variance = link.noise_variance;
        result.adc_bits = link.adc_bits;
        return result;
    }

    shared_symbols d_x;
    link_model d_link;
    zmatrix d_filter;
    double d_explained = 0;
};

} // namespace

std::unique_ptr<estimator> make_blmmse(const estimator_setup& setup)
{
    return std::make_unique<blmmse_estimator>(setup);
}

} // namespace gr::onebitmimo::core
