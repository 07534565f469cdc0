// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation (EP) between the ADCs' samples and the subcarriers of OFDM symbols.
//
// A sign is y = sign(z + n), with n ~ CN(0, n0). With phi and Phi the normal density and its
// integral, and for I and Q separately:
//
//     p, v      the prior mean and variance of z        d_prior, d_prior_variances
//     s         sqrt((v + n0) / 2)                      deviations
//     y w       y phi(t) / Phi(t), with t = y p / s     d_slopes
//     u         an antenna's mean of w (t + w)          curvatures
//     r, v_r    the extrinsic message p + y w s / u, and its variance, d_message_variances
//
// A linear stage returns the posterior mean z_post of z, with the variance a * v_r for some
// ratio a < 1. Before damping, the next prior is:
//
//     gamma = a / (1 - a)        p = z_post + gamma (z_post - r)        v = gamma v_r
//
// A group is a set of antennas that share one FFT call, and `symbol` counts OFDM symbols.
#include "core/ofdm/adc_messages.h"
#include "core/ofdm/symbol_samples.h"
#include "kernels/intervals.h"
#include "kernels/mix.h"

#include <boost/math/special_functions/erf.hpp>

namespace gr::onebitmimo::core {

void adc_messages::begin(const observations& y, const adc_groups& adcs, ofdm_modem& modem,
                         const Eigen::ArrayXd& powers, double noise)
{
    constexpr int64_t group = subcarrier_fft::group;
    d_y = y;
    d_modem = &modem;
    d_symbols = y.rows / modem.grid().period();
    d_groups = (y.antennas + group - 1) / group;
    d_prior.resize(d_symbols * d_groups * modem.grid().size, group);
    as_reals(d_prior).setZero();
    // For complex Gaussian input of power P, a DC offset c gives the mean sign erf(c / sqrt(P)).
    // Invert that for the measured mean signs, `sign_biases`, and start p at c.
    d_dc = modem.sync_state().sign_biases;
    for (int64_t i = 0; i < d_dc.size(); ++i) {
        d_dc(i) =
            static_cast<float>(std::sqrt(powers(i / 2) + noise) * boost::math::erf_inv(d_dc(i)));
        for (int64_t symbol = 0; symbol < d_symbols; ++symbol) {
            Eigen::Map<fmatrix>(group_of(d_prior, symbol, i / 2), modem.grid().size, 2 * group)
                .col(i % (2 * group))
                .setConstant(d_dc(i));
        }
    }
    d_slopes.resizeLike(d_prior);
    d_prior_variances = powers;
    d_ones.setOnes(2 * group);
    d_intervals = {};
    if (adcs.size() > 1 || !adcs[0].adc.outputs_signs()) {
        store_intervals(input_intervals::of(y, adcs));
    }
}

void adc_messages::store_intervals(const input_intervals& ends)
{
    cmatrix& body = d_modem->transform().samples();
    const auto store = [&](const cmatrix& from, cmatrix& to) {
        to.resizeLike(d_prior);
        for (int64_t symbol = 0; symbol < d_symbols; ++symbol) {
            for_each_group(d_y.antennas, [&](int64_t first, int64_t /*count*/) {
                load_body(observations::of(from), d_modem->grid(), symbol, first, body);
                std::copy_n(reals(body.data()), 2 * body.size(), group_of(to, symbol, first));
            });
        }
    };
    store(ends.low, d_intervals.low);
    store(ends.high, d_intervals.high);
}

Eigen::ArrayXf adc_messages::by_column(const Eigen::ArrayXd& values) const
{
    Eigen::ArrayXf columns = Eigen::ArrayXf::Zero(2 * d_groups * subcarrier_fft::group);
    for (int64_t m = 0; m < values.size(); ++m) {
        columns(2 * m) = columns(2 * m + 1) = static_cast<float>(values(m));
    }
    return columns;
}

float* adc_messages::group_of(cmatrix& store, int64_t symbol, int64_t antenna) const
{
    const int64_t index = symbol * d_groups + antenna / subcarrier_fft::group;
    return reals(&store(index * d_modem->grid().size, 0));
}

Eigen::ArrayXd adc_messages::update_message(const Eigen::ArrayXd& noise)
{
    const ofdm_grid& grid = d_modem->grid();
    const Eigen::ArrayXd total = d_prior_variances + noise;
    const Eigen::ArrayXd deviations = (total / 2).sqrt();
    const Eigen::ArrayXf scales = by_column(deviations.inverse());
    Eigen::ArrayXf sums = Eigen::ArrayXf::Zero(scales.size());
    cmatrix& signs = d_modem->transform().samples();
    for (int64_t symbol = 0; symbol < d_symbols; ++symbol) {
        for_each_group(d_y.antennas, [&](int64_t first, int64_t /*count*/) {
            if (d_intervals.low.size() > 0) {
                kernels::interval_slopes(group_of(d_intervals.low, symbol, first),
                                         group_of(d_intervals.high, symbol, first),
                                         group_of(d_prior, symbol, first), &scales(2 * first),
                                         grid.size, group_of(d_slopes, symbol, first),
                                         &sums(2 * first));
                return;
            }
            load_body(d_y, grid, symbol, first, signs);
            kernels::sign_slopes(reals(signs.data()), group_of(d_prior, symbol, first),
                                 &scales(2 * first), grid.size, group_of(d_slopes, symbol, first),
                                 &sums(2 * first));
        });
    }
    // u tends to 0 when the prior predicts every sign. The floor keeps r and v_r finite.
    constexpr double min_curvature = 1e-5;
    const Eigen::ArrayXd curvatures =
        (sums.head(2 * d_y.antennas).reshaped(2, d_y.antennas).colwise().mean().cast<double>() /
         static_cast<double>(d_symbols * grid.size))
            .max(min_curvature);
    d_slope_scales = deviations / curvatures;
    d_slope_scale_columns = by_column(d_slope_scales);
    // Rounding must not take v_r below the noise, where u is close to 1.
    d_message_variances = (total / curvatures - d_prior_variances).max(noise);
    return d_message_variances;
}

void adc_messages::message_to_subcarriers(int64_t symbol, subcarrier_matrix& out, int64_t row)
{
    subcarrier_fft& transform = d_modem->transform();
    for_each_group(d_y.antennas, [&](int64_t first, int64_t count) {
        kernels::mix_groups(
            { { group_of(d_prior, symbol, first), d_ones.data() },
              { group_of(d_slopes, symbol, first), &d_slope_scale_columns(2 * first) } },
            transform.size(), reals(transform.samples().data()));
        d_modem->remove_cfo(first, count, d_dc);
        transform.to_subcarriers(out, row, first, count);
    });
}

// With r = p + (s / u) y w, the damped update of p is a weighted sum of z_post, p and y w.
void adc_messages::begin_prior_update(const Eigen::ArrayXd& posterior_variance_ratios, double step)
{
    // The lower limit on a keeps v positive. The upper one is empirical: as a nears 1, gamma grows
    // without bound and amplifies the errors of z_post.
    constexpr double min_ratio = 1e-9, max_ratio = 0.95;
    const Eigen::ArrayXd gammas = posterior_variance_ratios.max(min_ratio).min(max_ratio) /
                                  (1 - posterior_variance_ratios.min(max_ratio));
    d_prior_variances += step * (gammas * d_message_variances - d_prior_variances);
    d_update_weights = { by_column(step * (1 + gammas)), by_column(1 - step * (1 + gammas)),
                         by_column(-step * gammas * d_slope_scales) };
}

void adc_messages::update_prior(int64_t symbol, const subcarrier_matrix& mean, int64_t row)
{
    subcarrier_fft& transform = d_modem->transform();
    for_each_group(d_y.antennas, [&](int64_t first, int64_t count) {
        transform.to_samples(mean, row, first, count);
        d_modem->remove_cfo(first, count, d_dc, /*inverse=*/true);
        float* prior = group_of(d_prior, symbol, first);
        kernels::mix_groups(
            { { reals(transform.samples().data()), &d_update_weights[0](2 * first) },
              { prior, &d_update_weights[1](2 * first) },
              { group_of(d_slopes, symbol, first), &d_update_weights[2](2 * first) } },
            transform.size(), prior);
    });
}

} // namespace gr::onebitmimo::core
