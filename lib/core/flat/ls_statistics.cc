// SPDX-License-Identifier: GPL-3.0-or-later
// The statistics of a least-squares (LS) estimate h (M x K) from N known vectors x.
//
// By the Bussgang decomposition, the ADC's output is y = g H x + d, with a gain g and an error d
// (noise and distortion) that is uncorrelated with x. The gain follows from the signal and noise
// powers at the ADC's input, which are given or inferred from the fit. With d taken as white, and
// the fit's residual as its power,
//
//   h / g = H + error,   covariance of a row's error = (residual / g^2) (sum x x^H)^-1,
//   reliability = P / (P + error variance),   for the users' mean power P.
#include "core/flat/ls_statistics.h"
#include "core/csi/user_powers.h"
#include "core/frames/constellation.h"
#include "kernels/signs.h"

#include <boost/math/tools/minima.hpp>

#include <algorithm>
#include <map>

namespace gr::onebitmimo::core {
namespace {

struct adc_input_powers {
    double signal;
    double noise;
    double total() const { return signal + noise; }
};

/// An ADC's Bussgang gain and output power, averaged over the known vectors. Both depend on a
/// vector's energy, which varies, as when boosted pilots meet decided data. The gain is weighted by
/// that energy, as the LS fit weights it.
class mean_bussgang_response
{
public:
    mean_bussgang_response(const adc_model& adc, const ls_fit& fit) : d_adc(adc)
    {
        const cmatrix& x = fit.symbols;
        if (adc.is_linear() ||
            kernels::all_magnitudes_equal(reals(x.data()), 2 * x.size(), qpsk_level)) {
            // The ADC is linear or all vectors have the same energy, so one bin holds them all.
            d_bins[0] = { 1, 1 };
            return;
        }
        // Vectors are binned by ln(energy), here in bins of about 1 dB. Finer bins would cost more
        // evaluations of the ADC's response.
        constexpr int bins_per_log_unit = 4;
        constexpr double min_energy = 1e-12; // Keeps the logarithm finite.
        const double share = 1 / static_cast<double>(x.rows());
        const double mean_energy = fit.symbol_energies.sum();
        for (int64_t row = 0; row < x.rows(); ++row) {
            const double energy = x.row(row).squaredNorm() / mean_energy + min_energy;
            energy_bin& bin = d_bins[std::lround(bins_per_log_unit * std::log(energy))];
            bin.row_share += share;
            bin.energy_share += share * energy;
        }
    }

    bussgang_response at(const adc_input_powers& powers) const
    {
        const adc_model adc = d_adc.with_step_for(powers.total());
        bussgang_response mean{ 0, 0 };
        for (const auto& [key, bin] : d_bins) {
            const bussgang_response response =
                adc.bussgang(powers.signal * bin.energy_share / bin.row_share + powers.noise);
            mean.gain += response.gain * bin.energy_share;
            mean.output_power += response.output_power * bin.row_share;
        }
        return mean;
    }

    /// The power of d in the vectors that the fit relies on, over the fit's expected residual. The
    /// fit weights a vector by its energy, and a weak vector's d is mostly noise that reaches only
    /// the residual. This is the model's heteroscedastic (sandwich) variance, and 1 for one bin.
    double weighted_error_ratio(const adc_input_powers& powers) const
    {
        if (d_bins.size() == 1) {
            return 1;
        }
        const adc_model adc = d_adc.with_step_for(powers.total());
        double weighted = 0;
        for (const auto& [key, bin] : d_bins) {
            const double signal = powers.signal * bin.energy_share / bin.row_share;
            const bussgang_response response = adc.bussgang(signal + powers.noise);
            weighted +=
                bin.energy_share * (response.output_power - response.gain * response.gain * signal);
        }
        const bussgang_response mean = at(powers);
        return weighted / (mean.output_power - mean.gain * mean.gain * powers.signal);
    }

    /// For an ADC with a known step: the signal power p that explains the measured output power. A
    /// saturated output says little about p, so a heuristic prior draws the input power towards the
    /// nominal one for that step. Brent's method minimizes
    ///
    ///   M K^3 ln(output_power(p + noise) / measured)^2 + prior_weight ln((p + noise) / nominal)^2.
    double fit_signal_power(const ls_fit& fit, int64_t antennas, double noise) const
    {
        // This weight is that of a Gaussian with the variance 1. A larger one is more robust in
        // saturation, but biases p where the step does not suit the signal.
        constexpr double prior_weight = 0.5;
        // The range of ln(p / nominal), -43 to +30 dB, and the precision of the search. A wider
        // range or more bits would cost more evaluations.
        constexpr double min_log_ratio = -10.0;
        constexpr double max_log_ratio = 7.0;
        constexpr int search_bits = 12;

        const double nominal = d_adc.nominal_power();
        const auto users = static_cast<double>(fit.symbols.cols());
        // The factor K^3 is empirical. With few users the input is far from Gaussian, so the output
        // power departs from the model's and deserves less weight.
        const double weight = static_cast<double>(antennas) * users * users * users;
        const auto cost = [&](double log_ratio) {
            const double signal = nominal * std::exp(log_ratio);
            const double log_error =
                std::log(at({ signal, noise }).output_power / fit.output_power);
            return weight * log_error * log_error +
                   prior_weight * std::pow(std::log((signal + noise) / nominal), 2);
        };
        return nominal * std::exp(boost::math::tools::brent_find_minima(cost, min_log_ratio,
                                                                        max_log_ratio, search_bits)
                                      .first);
    }

private:
    /// A bin's shares of all vectors, and of all energy.
    struct energy_bin {
        double row_share = 0;
        double energy_share = 0;
    };
    adc_model d_adc;
    std::map<int64_t, energy_bin> d_bins;
};

/// signal / (signal + noise) at an ADC's input of the power `input`. The fit explains the share
/// 1 - residual / output of the output power, which equals g^2 signal / output.
double signal_share(const csi& estimate, const ls_fit& fit, double input)
{
    const bussgang_response adc = estimate.adc.bussgang(input);
    const double scale = adc.output_power / (adc.gain * adc.gain * input);
    // The explained share has a sampling error, which can take it below 0 for a weak signal.
    const auto users = static_cast<double>(fit.symbols.cols());
    const auto rows = static_cast<double>(fit.symbols.rows());
    const double standard_error =
        fit.residual_power / fit.output_power *
        std::sqrt(users / (static_cast<double>(estimate.h.rows()) * rows * (rows - users)));
    return std::min(
        scale * positive_posterior_mean(1 - fit.residual_power / fit.output_power, standard_error),
        1.0);
}

/// The signal and noise powers at the ADC's input. What the link model does not give (a noise
/// variance of NaN) is inferred from the fit.
adc_input_powers estimate_input_powers(const csi& estimate, const ls_fit& fit,
                                       const link_model& link, const mean_bussgang_response& mean)
{
    const adc_model& adc = estimate.adc;
    const bool assumes_equal_powers = link.relative_powers.size() == 0;
    const double expected_signal =
        link.channel_power * (assumes_equal_powers
                                  ? fit.symbol_energies.sum()
                                  : (fit.symbol_energies * link.relative_powers).sum());
    const bool has_step = adc.has_fixed_step();
    if (!std::isnan(link.noise_variance)) {
        // With a fixed step, the gain depends on this frame's own power.
        return { has_step ? mean.fit_signal_power(fit, estimate.h.rows(), link.noise_variance)
                          : expected_signal,
                 link.noise_variance };
    }
    if (!adc.preserves_amplitude()) {
        // Signs show only the SNR, so the signal power is taken from the link model.
        return { expected_signal,
                 expected_signal / signal_share(estimate, fit, /*input=*/1) - expected_signal };
    }
    const double input = has_step ? mean.fit_signal_power(fit, estimate.h.rows(), /*noise=*/0)
                                  : adc.input_power(fit.output_power);
    const double signal = input * signal_share(estimate, fit, input);
    return { signal, input - signal };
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
    const double scale = residual_power / (adc.gain * adc.gain) * mean.weighted_error_ratio(powers);
    const Eigen::ArrayXd errors = scale * fit.gram_inverse.diagonal().real();
    estimate.noise_variance = powers.noise;
    estimate.gain = adc.gain;
    estimate.error_covariance = (scale * fit.gram_inverse).cast<cfloat>();
    estimate.error_variance = errors.mean();

    // The range of the users' mean power, relative to the nominal one: in effect, any positive
    // value. Signs cannot show a power above the nominal one.
    constexpr double min_power_ratio = 1e-6;
    constexpr double max_power_ratio = 1e6;
    const double nominal_power = powers.signal / fit.symbol_energies.sum();
    if (link.relative_powers.size() > 0) {
        estimate.user_powers = link.relative_powers * powers.signal /
                               (fit.symbol_energies * link.relative_powers).sum();
    } else {
        estimate.user_powers = estimate_user_powers(
            { column_powers(estimate.h, 1 / adc.gain), errors, estimate.h.rows() }, nominal_power,
            { min_power_ratio * nominal_power, estimate.adc.preserves_amplitude()
                                                   ? max_power_ratio * nominal_power
                                                   : nominal_power });
    }
    const double power = estimate.user_powers.mean();
    estimate.reliability = power > 0 ? power / (power + estimate.error_variance) : NAN;
    if (!estimate.adc.preserves_amplitude()) {
        // Signs hide the norm of a row of H, so all rows come out about equally long. The norm of K
        // complex Gaussians has a relative variance of about 1 / (4 K), which adds to the error.
        // The factor signal_fraction^2 is a heuristic: at low SNR the noise dithers, and the norm
        // shows.
        const double signal_fraction = powers.signal / powers.total();
        estimate.error_variance += link.channel_power * signal_fraction * signal_fraction /
                                   (4.0 * static_cast<double>(errors.size()));
    }
}

} // namespace gr::onebitmimo::core
