// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/flat/ls_statistics.h"
#include "core/csi/user_powers.h"
#include "core/frames/constellation.h"
#include "kernels/signs.h"

#include <boost/math/tools/minima.hpp>

#include <algorithm>
#include <map>

namespace gr::onebitmimo::core {
namespace {

/// The powers at an ADC's input.
struct adc_input_powers {
    double signal;
    double noise;
    double total() const { return signal + noise; }
};

/// An ADC's response, averaged over rows. It differs where their energies do, as when boosted
/// pilots meet decided data.
class mean_bussgang_response
{
public:
    mean_bussgang_response(const adc_model& adc, const ls_fit& fit) : d_adc(adc)
    {
        const cmatrix& x = fit.symbols;
        if (adc.is_linear() ||
            kernels::all_magnitudes_equal(reals(x.data()), 2 * x.size(), qpsk_level)) {
            d_bins[0] = { 1, 1 };
            return;
        }
        const double share = 1 / static_cast<double>(x.rows());
        const double mean_energy = fit.symbol_energies.sum();
        for (int64_t row = 0; row < x.rows(); ++row) {
            const double energy = x.row(row).squaredNorm() / mean_energy + 1e-12;
            energy_bin& bin = d_bins[std::lround(4 * std::log(energy))];
            bin.rows += share;
            bin.energy += share * energy;
        }
    }

    bussgang_response at(const adc_input_powers& powers) const
    {
        const adc_model adc = d_adc.with_step_for(powers.total());
        bussgang_response mean{ 0, 0 };
        for (const auto& [key, bin] : d_bins) {
            const bussgang_response response =
                adc.bussgang(powers.signal * bin.energy / bin.rows + powers.noise);
            mean.gain += response.gain * bin.energy;
            mean.output_power += response.output_power * bin.rows;
        }
        return mean;
    }

    /// For a known step: the signal that, with this noise, best explains the output's power.
    /// A saturated output says little of it, so the power that the step suits counts too.
    double fit_signal_power(const ls_fit& fit, int64_t antennas, double noise) const
    {
        const double nominal = d_adc.nominal_power();
        const auto users = static_cast<double>(fit.symbols.cols());
        // With few users the input is far from Gaussian, and the output's power from the model's.
        const double weight = static_cast<double>(antennas) * users * users * users;
        const auto cost = [&](double log_ratio) {
            const double signal = nominal * std::exp(log_ratio);
            const double log_error =
                std::log(at({ signal, noise }).output_power / fit.output_power);
            return weight * log_error * log_error +
                   0.5 * std::pow(std::log((signal + noise) / nominal), 2);
        };
        return nominal *
               std::exp(boost::math::tools::brent_find_minima(cost, -10.0, 7.0, 12).first);
    }

private:
    struct energy_bin { ///< Of rows within about 1 dB: their shares of all rows, and of all energy.
        double rows = 0;
        double energy = 0;
    };
    adc_model d_adc;
    std::map<int64_t, energy_bin> d_bins;
};

/// The share of the ADC's input power that is signal, from what the fit explains.
double signal_share(const csi& estimate, const ls_fit& fit, double input)
{
    const bussgang_response adc = estimate.adc.bussgang(input);
    const double scale = adc.output_power / (adc.gain * adc.gain * input);
    // The fit also explains some noise. How much scatters, and can hide a weak signal.
    const auto users = static_cast<double>(fit.symbols.cols());
    const auto rows = static_cast<double>(fit.symbols.rows());
    const double standard_error =
        fit.residual_power / fit.output_power *
        std::sqrt(users / (static_cast<double>(estimate.h.rows()) * rows * (rows - users)));
    return std::min(
        scale * surely_positive(1 - fit.residual_power / fit.output_power, standard_error), 1.0);
}

adc_input_powers estimate_input_powers(const csi& estimate, const ls_fit& fit,
                                       const link_model& link, const mean_bussgang_response& mean)
{
    const adc_model& adc = estimate.adc;
    const bool equal = link.user_shares.size() == 0;
    const double expected =
        link.channel_power *
        (equal ? fit.symbol_energies.sum() : (fit.symbol_energies * link.user_shares).sum());
    const bool has_step = adc.has_fixed_step();
    if (!std::isnan(link.noise_variance)) {
        // The step is fixed, so the gain follows this frame's own power.
        return { has_step ? mean.fit_signal_power(fit, estimate.h.rows(), link.noise_variance)
                          : expected,
                 link.noise_variance };
    }
    if (!adc.preserves_amplitude()) {
        return { expected, expected / signal_share(estimate, fit, 1) - expected };
    }
    const double input = has_step ? mean.fit_signal_power(fit, estimate.h.rows(), 0)
                                  : adc.input_power(fit.output_power);
    const double signal = input * signal_share(estimate, fit, input);
    return { signal, input - signal };
}

Eigen::ArrayXd column_energies(const cmatrix& h, double gain)
{
    Eigen::ArrayXf sums = Eigen::ArrayXf::Zero(2 * h.cols());
    const auto scale = static_cast<float>(1 / gain);
    for (int64_t row = 0; row < h.rows(); ++row) {
        sums += (scale * Eigen::Map<const Eigen::ArrayXf>(reals(&h(row, 0)), sums.size())).square();
    }
    return sums.reshaped(2, h.cols()).colwise().mean().cast<double>() * 2 / h.rows();
}

} // namespace

void add_ls_statistics(csi& estimate, const ls_fit& fit, const link_model& link)
{
    const mean_bussgang_response mean(estimate.adc, fit);
    const adc_input_powers powers = estimate_input_powers(estimate, fit, link, mean);
    const bussgang_response adc = mean.at(powers);
    const double residual_power = std::isnan(fit.residual_power)
                                      ? adc.output_power - adc.gain * adc.gain * powers.signal
                                      : fit.residual_power;
    const double scale = residual_power / (adc.gain * adc.gain);
    const Eigen::ArrayXd errors = scale * fit.gram_inverse.diagonal().real();
    estimate.noise_variance = powers.noise;
    estimate.gain = adc.gain;
    estimate.error_covariance = (scale * fit.gram_inverse).cast<cfloat>();
    estimate.error_variance = errors.mean();

    const double nominal_power = powers.signal / fit.symbol_energies.sum();
    if (link.user_shares.size() > 0) {
        estimate.user_powers =
            link.user_shares * powers.signal / (fit.symbol_energies * link.user_shares).sum();
    } else {
        estimate.user_powers = learn_powers(
            { column_energies(estimate.h, adc.gain), errors, estimate.h.rows() }, nominal_power,
            { 1e-6 * nominal_power,
              estimate.adc.preserves_amplitude() ? 1e6 * nominal_power : nominal_power });
    }
    const double power = estimate.user_powers.mean();
    estimate.reliability = power > 0 ? power / (power + estimate.error_variance) : NAN;
    if (!estimate.adc.preserves_amplitude()) {
        // Signs hide the length of a row of H, so all rows come out equally long.
        const double signal_fraction = powers.signal / powers.total();
        estimate.error_variance += link.channel_power * signal_fraction * signal_fraction /
                                   (4.0 * static_cast<double>(errors.size()));
    }
}

} // namespace gr::onebitmimo::core
