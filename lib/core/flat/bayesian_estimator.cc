// SPDX-License-Identifier: GPL-3.0-or-later
// Empirical Bayes for the users' powers P, around an estimator of H (M x K) with the prior
// H_mk ~ CN(0, P_k). The samples are y = Q(H x + n), for N known vectors x, the ADC Q and the noise
// variance sigma^2. A derived class supplies the posterior, in solve().
//
// If user k has the posterior variance v_k, its posterior mean is about e_k = 1 - v_k / P_k
// (`explained`) times an unbiased estimate. That estimate has the energy mean_m |H_mk|^2 / e_k^2
// and the error variance v_k / e_k. estimate_user_powers() finds new powers from those, and the
// posterior is solved again until the powers converge.
#include "core/flat/bayesian_estimator.h"
#include "core/flat/tangential_error.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {
namespace {

/// A heuristic for signs. Beside a dominant user, the signs show the other users at only a few
/// antennas. A narrow prior would shrink just those entries, which detectors rely on. So the other
/// users' powers are raised by a common factor, until, with N = `rows`,
///
///   strongest / (sum of the others + sigma^2) <= 3 max(6 K / N, 1)^4.
Eigen::ArrayXd limit_power_ratio(Eigen::ArrayXd powers, double noise_variance, int64_t rows)
{
    // Empirical. A lower ratio widens the priors more often, which raises the NMSE. With few pilots
    // for each user it is the prior that separates the users, so the limit then rises steeply.
    constexpr int base_ratio = 3;
    constexpr int ample_pilots_per_user = 6;
    constexpr int shortage_exponent = 4;

    const double pilot_shortage =
        ample_pilots_per_user * static_cast<double>(powers.size()) / static_cast<double>(rows);
    const double max_ratio =
        base_ratio * std::pow(std::max(pilot_shortage, 1.0), shortage_exponent);
    Eigen::Index strongest = 0;
    const double largest = powers.maxCoeff(&strongest);
    const double rest = powers.sum() - largest;
    if (const double min_rest = largest / max_ratio - noise_variance; rest > 0 && min_rest > rest) {
        powers *= min_rest / rest;
        powers(strongest) = largest;
    }
    return powers;
}

} // namespace

bayesian_estimator::bayesian_estimator(const char* name, const receiver_setup& setup)
    : d_setup(setup)
{
    const std::string who = std::string("the ") + name + " estimator";
    setup.require_pilots_for(who);
    // Each known vector needs its samples, and an allowance of 8 K values for the solvers' arrays.
    require_memory(
        who, { setup.max_known_symbols(), setup.antennas + 8 * setup.users, 2 * sizeof(cfloat) });
}

bayesian_estimator::assumptions bayesian_estimator::initial_assumptions(const observations& y) const
{
    assumptions assumed{ adc_identifier::of(y, d_link.adc, d_link.input_power(d_setup.users)),
                         d_link.noise_variance,
                         !std::isnan(d_link.noise_variance),
                         d_link.relative_powers,
                         y.rows > d_setup.pilots,
                         d_link.provisional };
    double power = d_link.channel_power;
    if (!assumed.noise_is_given ||
        (assumed.adc.has_full_scale() && d_setup.pilots_have_full_rank())) {
        // The residual of a least-squares fit gives the noise. An ADC that preserves amplitude also
        // shows the channel's power, which is arbitrary on a radio and sets the Bussgang gain.
        const csi ls_estimate = make_flat_ls(d_setup)->estimate(y, d_x, d_link);
        assumed.noise_variance = ls_estimate.noise_variance;
        if (assumed.adc.preserves_amplitude() && ls_estimate.user_powers.mean() > 0) {
            power = ls_estimate.user_powers.mean();
        }
    }
    if (d_link.adc.has_fixed_step()) {
        // The step that AGC chose shows the frame's power exactly.
        const double input = d_link.adc.nominal_power();
        power =
            positive_posterior_mean(input - assumed.noise_variance,
                                    input / std::sqrt(static_cast<double>(y.rows * y.antennas))) /
            (static_cast<double>(d_setup.users) * d_link.symbol_energy);
    }
    // Relative to the channel's power. Keeps the noise-free limit well posed, and replaces NaN.
    constexpr double min_noise = 1e-12;
    assumed.noise_variance = std::fmax(assumed.noise_variance, min_noise * power);
    if (assumed.powers.size() == 0) {
        assumed.powers.setOnes(d_setup.users);
    }
    assumed.powers *= power;
    return assumed;
}

csi bayesian_estimator::finish()
{
    // The powers have converged when no ln(P_k) changes by the tolerance (0.5 dB). A smaller one,
    // or more passes, would cost further solutions of the whole posterior.
    constexpr int max_passes = 4;
    constexpr double log_power_tolerance = 0.12;
    // Under a prior that is far off, weak users seem weaker than they are, and would stay so. So a
    // power falls by at most this factor in a pass. A smaller factor needs more passes.
    constexpr int max_power_decrease = 4;
    // Keeps the unbiased estimate finite for a user of whom the pilots show nothing.
    constexpr double min_explained = 1e-3;
    // The factor by which a linear ADC's mean power may leave the nominal one: in effect, any.
    constexpr double linear_power_range = 1e6;

    const observations y = d_y.view();
    assumptions assumed = initial_assumptions(y);
    const double nominal_power = assumed.powers.mean();
    // Signs hide the mean power, and for a few bits initial_assumptions() has measured it already.
    const double power_range_factor = assumed.adc.is_linear() ? linear_power_range : 1;
    const power_range range{ nominal_power / power_range_factor,
                             nominal_power * power_range_factor };
    posterior result = solve(y, d_x, assumed);
    for (int pass = 0; pass < max_passes && d_link.relative_powers.size() == 0; ++pass) {
        const Eigen::ArrayXd explained = (1 - result.variances / assumed.powers).max(min_explained);
        const Eigen::ArrayXd energy = to_double(result.estimate.h).cwiseAbs2().colwise().mean();
        Eigen::ArrayXd learned_powers = estimate_user_powers(
            { energy / explained.square(), result.variances / explained, y.antennas },
            nominal_power, range);
        if (!assumed.adc.preserves_amplitude()) {
            learned_powers =
                limit_power_ratio(learned_powers, result.estimate.noise_variance, y.rows);
        }
        if ((learned_powers / assumed.powers).log().abs().maxCoeff() < log_power_tolerance) {
            break;
        }
        assumed.powers = learned_powers.max(assumed.powers / max_power_decrease);
        assumed.powers *= learned_powers.mean() / assumed.powers.mean();
        result = solve(y, d_x, assumed);
    }
    csi& estimate = result.estimate;
    estimate.adc = assumed.adc;
    estimate.user_powers = assumed.powers;
    estimate.error_variance = result.variances.mean();
    estimate.posterior_covariance = equivalent_linear_covariance(
        *d_x, assumed.powers, (1 - estimate.length_share) * result.variances.sum());
    finalize(y, *d_x, estimate);
    return std::move(estimate);
}

} // namespace gr::onebitmimo::core
