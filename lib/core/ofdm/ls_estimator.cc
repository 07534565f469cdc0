// SPDX-License-Identifier: GPL-3.0-or-later
// The ls estimator for OFDM: least squares on each subcarrier alone.
//
// With the known symbols X (N x K) and the FFT Y (N x M) of the ADCs' output on a subcarrier:
//
//     h^T = (X^H X)^-1 X^H Y        error covariance of a row of h / g = s^2 (X^H X)^-1
//
// The estimate h (M x K) keeps the ADC's Bussgang gain g. The variance s^2 of noise plus distortion
// is the fit's residual over g^2, or comes from Bussgang's model if the residual has too few
// degrees of freedom.
#include "core/csi/user_powers.h"
#include "core/numerics/checks.h"
#include "core/ofdm/pilot_fit.h"
#include "core/ofdm/symbol_samples.h"

namespace gr::onebitmimo::core {
namespace {

class ofdm_ls_estimator : public ofdm_estimator
{
public:
    explicit ofdm_ls_estimator(const receiver_setup& setup) : d_setup(setup), d_modem(setup.grid) {}

    csi estimate(const observations& y, const known_subcarriers& known,
                 const link_model& link) override
    {
        const int64_t users = d_setup.users;
        d_modem.set_sync_state(known.sync);
        d_fit.begin(known);
        d_fit.solve(y.antennas, [&](int64_t first, int64_t antenna, subcarrier_matrix& out) {
            bodies_to_subcarriers(y, first, antenna, d_modem, out);
        });
        const pilot_levels levels = pilot_levels::of(y, d_fit, d_setup.grid, link);
        csi result;
        result.h.resize(d_setup.grid.subcarriers * y.antennas, users);
        d_fit.write_solution(result.h.data(), /*scale=*/1);
        result.singular = !d_fit.regular;
        if (d_setup.dependence.on_a_subcarrier) {
            result.warning = "the pilots cannot tell the users apart on every subcarrier, so ls "
                             "fails there: use blmmse or ep";
        }
        result.adc = levels.adc;
        result.gain = levels.subcarriers.gain;
        result.noise_variance =
            std::isnan(link.noise_variance) ? levels.noise : link.noise_variance;
        // If the noise variance is neither given nor estimable, the error is unknown too.
        if (std::isnan(levels.noise)) {
            result.error_variance = result.reliability = NAN;
            return result;
        }

        const double squared_gain = result.gain * result.gain;
        const double noise = d_fit.has_reliable_residual() ? d_fit.residual / squared_gain
                                                           : levels.subcarriers.noise;
        const Eigen::ArrayXd errors = noise * d_fit.noise_gains;
        result.error_variance = errors.mean();
        if (d_fit.orthogonal) {
            result.error_covariance = errors.cast<cfloat>().matrix().asDiagonal();
        } else {
            result.error_covariance.resize(d_setup.grid.subcarriers * users, users);
            d_fit.inverse.write(result.error_covariance.data(), static_cast<float>(noise));
        }
        const double mean_power = levels.channel_power(d_fit, d_setup.grid);
        result.user_powers = link.relative_powers.size() > 0
                                 ? Eigen::ArrayXd(mean_power * link.relative_powers)
                                 : estimate_user_powers({ d_fit.solution_energies / squared_gain,
                                                          errors, y.antennas },
                                                        mean_power, { mean_power, mean_power });
        result.reliability = mean_power > 0 ? mean_power / (mean_power + result.error_variance) : 0;
        return result;
    }

private:
    receiver_setup d_setup;
    ofdm_modem d_modem;
    pilot_fit d_fit;
};

} // namespace

std::unique_ptr<ofdm_estimator> make_ofdm_ls(const receiver_setup& setup)
{
    setup.require_independent_pilots();
    require(setup.pilots >= setup.users, "pilots=", setup.pilots,
            " is too few for the ls estimator: use at least ", setup.users, ", or blmmse or ep");
    return std::make_unique<ofdm_ls_estimator>(setup);
}

} // namespace gr::onebitmimo::core
