// SPDX-License-Identifier: GPL-3.0-or-later
// Runs a custom function, which the caller supplies, as the channel estimator of a flat
// (single-carrier) link.
//
// The function gets the response y (N x M) to all pilots of a frame, and the pilots (N x K). It
// returns H (M x K), with or without statistics. The built-in ls estimator, or blmmse for pilots of
// a rank below K, supplies the noise variance and the statistics where those are missing.
#include "core/custom/flat_estimator.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {
namespace {

class flat_custom_estimator : public buffering_estimator
{
public:
    flat_custom_estimator(custom_method function, const receiver_setup& setup,
                          const frame_context& context)
        : d_function(std::move(function)), d_context(context)
    {
        setup.require_pilots_for("your estimator");
        d_linear = setup.pilots_have_full_rank() ? make_flat_ls(setup) : make_flat_blmmse(setup);
    }

    csi finish() override
    {
        const observations y = d_y.view();
        const auto linear = [&] { return d_linear->estimate(y, d_x, d_link); };
        csi adc_and_noise;
        adc_and_noise.noise_variance =
            std::isnan(d_link.noise_variance) ? linear().noise_variance : d_link.noise_variance;
        adc_and_noise.adc = adc_identifier::of(y, d_link.adc, d_link.input_power(d_x->cols()));
        const detail::frame_info info =
            frame_context{ d_context.frame, d_x, y, d_link.channel_power }.info(
                adc_and_noise.adc, adc_and_noise.noise_variance, /*error_variance=*/NAN);
        return custom_estimate(d_function.call(info.pilot_samples, info.pilot_symbols, info),
                               adc_and_noise, /*subcarriers=*/1, d_function.rescale, linear);
    }

private:
    custom_method d_function;
    const frame_context& d_context;
    std::unique_ptr<flat_estimator> d_linear;
};

} // namespace

csi custom_estimate(const detail::custom_result& returned, const csi& adc_and_noise,
                    int64_t subcarriers, bool rescale, const std::function<csi()>& linear)
{
    if (const auto& given = returned.estimate) {
        csi result = csi::from(*given, subcarriers, given->h.rows / subcarriers);
        result.adc = adc_and_noise.adc;
        result.noise_variance = given->noise_variance.value_or(adc_and_noise.noise_variance);
        result.nmse_gains = Eigen::Map<const Eigen::ArrayXd>(
            returned.nmse_gains.data(), static_cast<int64_t>(returned.nmse_gains.size()));
        return result;
    }
    csi result = linear();
    const cmatrix h = checked_view("what your estimator gave", returned.values, result.h.rows(),
                                   result.h.cols(), "antennas, users");
    // Least-squares fit of h = multiple * (the linear estimate), with a real multiple.
    const Eigen::VectorXd custom_values = as_reals(h).cast<double>();
    const Eigen::VectorXd linear_values = as_reals(result.h).cast<double>();
    const double multiple = custom_values.dot(linear_values) / linear_values.squaredNorm();
    if (rescale && multiple > 0) {
        result.gain *= multiple;
    } else {
        // h is taken to be at the true scale, with the error of the MMSE-scaled linear estimate.
        result.error_variance = result.residual_variance();
        result.gain = result.reliability = 1;
        result.length_share = 0;
        result.error_covariance.resize(0, 0);
    }
    result.h = h;
    result.nmse_gains.setOnes(1); // The NMSE is measured on h as it was returned.
    result.unconverged = false;
    return result;
}

std::unique_ptr<flat_estimator> make_flat_custom_estimator(custom_method function,
                                                           const receiver_setup& setup,
                                                           const frame_context& context)
{
    return std::make_unique<flat_custom_estimator>(std::move(function), setup, context);
}

} // namespace gr::onebitmimo::core
