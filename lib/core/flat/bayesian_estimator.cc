// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/flat/bayesian_estimator.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"

namespace gr::onebitmimo::core {
namespace {

/// The covariance of a row of H given the symbols `x`, if the ADC were linear and had the noise
/// that leaves this sum of variances.
cmatrix equivalent_linear_covariance(const cmatrix& x, const Eigen::ArrayXd& powers,
                                     double sum_of_variances)
{
    const zmatrix products = gram(to_double(x)).conjugate();
    double precision = static_cast<double>(x.cols() * x.cols()) /
                       (std::max(sum_of_variances, 1e-9 * powers.sum()) * products.trace().real());
    zmatrix covariance;
    for (int iteration = 0; iteration < 8; ++iteration) {
        zmatrix inverse = precision * products;
        inverse.diagonal() += powers.inverse().matrix();
        covariance = hermitian_solver(inverse).inverse();
        const double ratio = std::clamp(covariance.trace().real() / sum_of_variances, 0.3, 3.0);
        if (!(std::abs(ratio - 1) > 0.01)) {
            break;
        }
        // The variance falls as 1 / precision when it is small, and more slowly near the prior's.
        precision *= std::pow(ratio, 1 / std::max(1 - sum_of_variances / powers.sum(), 0.1));
    }
    return covariance.cast<cfloat>();
}

/// Beside a user that drowns all else, signs show the others at a few antennas only. A narrow
/// prior would shrink just those entries, which detectors rely on. So the others' priors are
/// widened.
Eigen::ArrayXd limit_power_ratio(Eigen::ArrayXd powers, double noise_variance, int64_t rows)
{
    // With few rows, it is the prior that tells the users apart.
    const double pilot_shortage =
        6 * static_cast<double>(powers.size()) / static_cast<double>(rows);
    const double max_ratio = 3 * std::pow(std::max(pilot_shortage, 1.0), 4);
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
    require_memory(
        who, { setup.max_known_symbols(), setup.antennas + 8 * setup.users, 2 * sizeof(cfloat) });
}

void bayesian_estimator::begin(shared_symbols x, const link_model& link)
{
    d_x = std::move(x);
    d_link = link;
    d_y.clear();
}

bayesian_estimator::assumptions bayesian_estimator::initial_assumptions(const observations& y) const
{
    assumptions link{ adc_identifier::of(y, d_link.adc, d_link.input_power(d_setup.users)),
                      d_link.noise_variance,
                      !std::isnan(d_link.noise_variance),
                      d_link.user_shares,
                      y.rows > d_setup.pilots,
                      d_link.provisional };
    double power = d_link.channel_power;
    if (!link.noise_is_given || (link.adc.has_full_scale() && d_setup.pilots >= d_setup.users)) {
        // A least-squares fit leaves the noise unexplained. Samples other than signs show the
        // channel's power too. A radio's can be any, and the gain of a few bits depends on it.
        const csi ls_estimate = make_flat_ls(d_setup)->estimate(y, d_x, d_link);
        link.noise_variance = ls_estimate.noise_variance;
        if (link.adc.preserves_amplitude() && ls_estimate.user_powers.mean() > 0) {
            power = ls_estimate.user_powers.mean();
        }
    }
    link.noise_variance = std::fmax(link.noise_variance, 1e-12 * power);
    if (link.powers.size() == 0) {
        link.powers.setOnes(d_setup.users);
    }
    link.powers *= power;
    return link;
}

csi bayesian_estimator::finish()
{
    const observations y = d_y.view();
    assumptions link = initial_assumptions(y);
    const double nominal_power = link.powers.mean();
    // Signs hide the mean power, and a few bits have shown it already.
    const double power_range_factor = link.adc.is_linear() ? 1e6 : 1;
    const power_range range{ nominal_power / power_range_factor,
                             nominal_power * power_range_factor };
    posterior result = solve(y, d_x, link);
    for (int pass = 0; pass < 4 && d_link.user_shares.size() == 0; ++pass) {
        // The posterior mean is the unbiased estimate, shrunk by the share of the power explained.
        const Eigen::ArrayXd explained = (1 - result.variances / link.powers).max(1e-3);
        const Eigen::ArrayXd energy = to_double(result.estimate.h).cwiseAbs2().colwise().mean();
        Eigen::ArrayXd learned_powers =
            learn_powers({ energy / explained.square(), result.variances / explained, y.antennas },
                         nominal_power, range);
        if (!link.adc.preserves_amplitude()) {
            learned_powers =
                limit_power_ratio(learned_powers, result.estimate.noise_variance, y.rows);
        }
        if ((learned_powers / link.powers).log().abs().maxCoeff() < 0.12) {
            break;
        }
        // From a prior that is far off, weak users seem weaker than they are, and would stay so.
        link.powers = learned_powers.max(link.powers / 4);
        link.powers *= learned_powers.mean() / link.powers.mean();
        result = solve(y, d_x, link);
    }
    csi& estimate = result.estimate;
    estimate.adc = link.adc;
    estimate.user_powers = link.powers;
    estimate.error_variance = result.variances.mean();
    estimate.posterior_covariance = equivalent_linear_covariance(
        *d_x, link.powers, (1 - estimate.length_share) * result.variances.sum());
    finalize(y, *d_x, estimate);
    return std::move(estimate);
}

} // namespace gr::onebitmimo::core
