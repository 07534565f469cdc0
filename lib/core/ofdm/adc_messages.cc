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
// A group is a set of signals that share one FFT call, and a signal is one antenna in one OFDM
// symbol.
#include "core/ofdm/adc_messages.h"
#include "kernels/intervals.h"
#include "kernels/mix.h"

#include <boost/math/special_functions/erf.hpp>

namespace gr::onebitmimo::core {

void adc_messages::begin(const observations& y, const adc_groups& adcs, ofdm_modem& modem,
                         const Eigen::ArrayXd& powers, double noise)
{
    const int64_t size = modem.grid().size;
    d_y = y;
    d_modem = &modem;
    d_groups = body_group::all(y.rows / modem.grid().period(), y.antennas);
    d_prior.resize(static_cast<int64_t>(d_groups.size()) * size, subcarrier_fft::group);
    as_reals(d_prior).setZero();
    // For complex Gaussian input of power P, a DC offset c gives the mean sign erf(c / sqrt(P)).
    // Invert that for the measured mean signs, `sign_biases`, and start p at c.
    d_dc = modem.sync_state().sign_biases;
    for (int64_t i = 0; i < d_dc.size(); ++i) {
        d_dc(i) =
            static_cast<float>(std::sqrt(powers(i / 2) + noise) * boost::math::erf_inv(d_dc(i)));
    }
    for (int64_t index = 0; index * size < d_prior.rows() && d_dc.size() > 0; ++index) {
        const body_group& group = d_groups[index];
        const Eigen::RowVectorXf offsets =
            d_dc.segment(2 * group.antenna, 2 * group.antennas).replicate(group.symbols, 1);
        Eigen::Map<fmatrix>(samples_of(d_prior, index), size, kernels::group_floats)
            .leftCols(offsets.size())
            .rowwise() = offsets;
    }
    d_slopes.resizeLike(d_prior);
    d_prior_variances = powers;
    d_ones.setOnes(kernels::group_floats);
    d_intervals = {};
    if (adcs.size() > 1 || !adcs[0].adc.outputs_signs()) {
        store_intervals(input_intervals::of(y, adcs));
    }
}

template <typename Action>
void adc_messages::for_groups_of(int64_t first, int64_t count, const Action& action) const
{
    auto group =
        std::partition_point(d_groups.begin(), d_groups.end(),
                             [first](const body_group& one) { return one.symbol < first; });
    for (; group != d_groups.end() && group->symbol < first + count; ++group) {
        action(group - d_groups.begin(), *group);
    }
}

void adc_messages::store_intervals(const input_intervals& ends)
{
    cmatrix& bodies = d_modem->transform().samples();
    const auto store = [&](const cmatrix& from, cmatrix& to) {
        to.resizeLike(d_prior);
        int64_t index = 0;
        for (const body_group& group : d_groups) {
            load_bodies(observations::of(from), d_modem->grid(), group, bodies);
            std::copy_n(reals(bodies.data()), 2 * bodies.size(), samples_of(to, index++));
        }
    };
    store(ends.low, d_intervals.low);
    store(ends.high, d_intervals.high);
}

int64_t adc_messages::index_of(const body_group& group, int64_t signal) const
{
    return (group.symbol * d_y.antennas + group.antenna + signal) % d_prior_variances.size();
}

fmatrix adc_messages::by_column(const Eigen::ArrayXd& values) const
{
    fmatrix columns = fmatrix::Zero(static_cast<int64_t>(d_groups.size()), kernels::group_floats);
    for (int64_t index = 0; index < columns.rows(); ++index) {
        for (int64_t signal = 0; signal < d_groups[index].count(); ++signal) {
            columns(index, 2 * signal) = columns(index, 2 * signal + 1) =
                static_cast<float>(values(index_of(d_groups[index], signal)));
        }
    }
    return columns;
}

float* adc_messages::samples_of(cmatrix& store, int64_t group) const
{
    return reals(&store(group * d_modem->grid().size, 0));
}

void adc_messages::update_message(const Eigen::ArrayXd& noise)
{
    const ofdm_grid& grid = d_modem->grid();
    const Eigen::ArrayXd total = d_prior_variances + noise;
    const Eigen::ArrayXd deviations = (total / 2).sqrt();
    const fmatrix scales = by_column(deviations.inverse());
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(total.size());
    cmatrix& signs = d_modem->transform().samples();
    for (int64_t index = 0; index < scales.rows(); ++index) {
        const body_group& group = d_groups[index];
        std::array<float, kernels::group_floats> column_sums{};
        if (d_intervals.low.size() > 0) {
            kernels::interval_slopes(samples_of(d_intervals.low, index),
                                     samples_of(d_intervals.high, index),
                                     samples_of(d_prior, index), &scales(index, 0), grid.size,
                                     samples_of(d_slopes, index), column_sums.data());
        } else {
            load_bodies(d_y, grid, group, signs);
            kernels::sign_slopes(reals(signs.data()), samples_of(d_prior, index), &scales(index, 0),
                                 grid.size, samples_of(d_slopes, index), column_sums.data());
        }
        for (int64_t signal = 0; signal < group.count(); ++signal) {
            sums(index_of(group, signal)) += column_sums[2 * signal] + column_sums[2 * signal + 1];
        }
    }
    // u tends to 0 when the prior predicts every sign. The floor keeps r and v_r finite.
    constexpr double min_curvature = 1e-5;
    const int64_t terms = 2 * grid.size * (d_y.rows / grid.period()) * d_y.antennas / sums.size();
    const Eigen::ArrayXd curvatures = (sums / static_cast<double>(terms)).max(min_curvature);
    d_slope_scales = deviations / curvatures;
    d_slope_scale_columns = by_column(d_slope_scales);
    // Rounding must not take v_r below the noise, where u is close to 1.
    d_message_variances = (total / curvatures - d_prior_variances).max(noise);
}

void adc_messages::message_to_subcarriers(int64_t first, int64_t antenna, subcarrier_matrix& out)
{
    subcarrier_fft& transform = d_modem->transform();
    for_groups_of(first, out.rows(), [&](int64_t index, const body_group& group) {
        if (group.antenna < antenna || group.antenna >= antenna + out.columns()) {
            return;
        }
        kernels::mix_groups({ { samples_of(d_prior, index), d_ones.data() },
                              { samples_of(d_slopes, index), &d_slope_scale_columns(index, 0) } },
                            transform.size(), reals(transform.samples().data()));
        d_modem->remove_cfo(group.antenna, group.count(), d_dc);
        transform.to_subcarriers(out, group.symbol - first, group.antenna - antenna, group.count());
    });
}

// With r = p + (s / u) y w, the damped update of p is a weighted sum of z_post, p and y w.
void adc_messages::begin_prior_update(const Eigen::ArrayXd& posterior_variance_ratios,
                                      const Eigen::ArrayXd& steps)
{
    // The lower limit on a keeps v positive. The upper one is empirical: as a nears 1, gamma grows
    // without bound and amplifies the errors of z_post.
    constexpr double min_ratio = 1e-9, max_ratio = 0.95;
    const Eigen::ArrayXd gammas = posterior_variance_ratios.max(min_ratio).min(max_ratio) /
                                  (1 - posterior_variance_ratios.min(max_ratio));
    d_prior_variances += steps * (gammas * d_message_variances - d_prior_variances);
    d_update_weights = { by_column(steps * (1 + gammas)), by_column(1 - steps * (1 + gammas)),
                         by_column(-steps * gammas * d_slope_scales) };
}

void adc_messages::update_prior(int64_t first, const subcarrier_matrix& mean)
{
    subcarrier_fft& transform = d_modem->transform();
    for_groups_of(first, mean.rows(), [&](int64_t index, const body_group& group) {
        transform.to_samples(mean, group.symbol - first, group.antenna, group.count());
        d_modem->remove_cfo(group.antenna, group.count(), d_dc, /*inverse=*/true);
        float* prior = samples_of(d_prior, index);
        kernels::mix_groups({ { reals(transform.samples().data()), &d_update_weights[0](index, 0) },
                              { prior, &d_update_weights[1](index, 0) },
                              { samples_of(d_slopes, index), &d_update_weights[2](index, 0) } },
                            transform.size(), prior);
    });
}

} // namespace gr::onebitmimo::core
