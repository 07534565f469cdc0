// SPDX-License-Identifier: GPL-3.0-or-later
// Runs a custom function as the channel estimator of an OFDM link.
//
// The function gets the known symbols and the response to them, as time-domain samples or on the
// subcarriers (ofdm_inputs.h). It returns H as (S M) x K, for S subcarriers, M antennas and K
// users, with or without statistics. The built-in ls estimator, or blmmse for fewer pilots than
// users, supplies the noise variance and the statistics where those are missing.
#include "core/csi/input_warning.h"
#include "core/custom/flat_estimator.h"
#include "core/custom/ofdm_functions.h"
#include "core/custom/ofdm_inputs.h"

namespace gr::onebitmimo::core {
namespace {

class ofdm_custom_estimator : public ofdm_estimator
{
public:
    ofdm_custom_estimator(custom_method function, const receiver_setup& setup,
                          const frame_context& context)
        : d_function(std::move(function)),
          d_modem(setup.grid),
          d_context(context),
          d_linear(setup.pilots_have_full_rank() ? make_ofdm_ls(setup) : make_ofdm_blmmse(setup))
    {
    }

    csi estimate(const observations& y, const known_subcarriers& known,
                 const link_model& link) override
    {
        const auto linear = [&] { return d_linear->estimate(y, known, link); };
        const cmatrix x = known.x.to_rows();
        const ofdm_grid& grid = d_modem.grid();
        csi adc_and_noise;
        adc_and_noise.noise_variance =
            std::isnan(link.noise_variance) ? linear().noise_variance : link.noise_variance;
        double signal = grid.occupancy() * link.channel_power * x.rowwise().squaredNorm().mean();
        adc_and_noise.adc = adc_identifier::of(y, link.adc, signal + adc_and_noise.noise_variance);
        if (adc_and_noise.adc.has_full_scale()) {
            // This ADC's gain depends on the input level, so measure that level from its output.
            signal = std::max(
                adc_and_noise.adc.input_power(sample_power(y)) - adc_and_noise.noise_variance, 0.0);
        }
        d_modem.set_sync_state(known.sync);
        const auto info = ofdm_custom_inputs(d_function, d_modem, adc_and_noise, signal)
                              .info(d_context, x, y, /*error_variance=*/NAN);
        return custom_estimate(d_function.call(info.pilot_samples, info.pilot_symbols, info),
                               adc_and_noise, grid.subcarriers, d_function.rescale, linear);
    }

private:
    custom_method d_function;
    ofdm_modem d_modem;
    const frame_context& d_context;
    std::unique_ptr<ofdm_estimator> d_linear;
};

} // namespace

std::unique_ptr<ofdm_estimator> make_ofdm_custom_estimator(custom_method function,
                                                           const receiver_setup& setup,
                                                           const frame_context& context)
{
    setup.require_pilots_for("your estimator");
    return std::make_unique<ofdm_custom_estimator>(std::move(function), setup, context);
}

} // namespace gr::onebitmimo::core
