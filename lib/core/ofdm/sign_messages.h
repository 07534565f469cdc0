// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/adc/observations.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::core {

/// Expectation propagation's side of the signs, for a run of OFDM symbols.
///
/// It holds a Gaussian belief about the noiseless samples, with one variance for each antenna. From
/// that and the signs it makes a message: values that can be taken for the samples plus noise.
class sign_messages
{
public:
    /// The noise is taken to be at least this share of the signal.
    static constexpr double min_noise_ratio = 1e-3;

    /// The belief that the samples are at their DC, give or take their power.
    void begin(const observations& y, ofdm_modem& modem, const Eigen::ArrayXd& powers,
               double noise);

    /// Makes the message, for noise of these variances before the ADCs. Returns its own variances.
    Eigen::ArrayXd update_message(const Eigen::ArrayXd& noise);
    double prior_variance() const { return d_prior_variances.mean(); }
    void scale_message_variances(double factor) { d_message_variances *= factor; }
    void message_to_subcarriers(int64_t symbol, subcarrier_matrix& out, int64_t row);

    /// For the next belief. `leverages` are the posterior variances over those of the message.
    /// The belief moves by `step` of its way.
    void begin_prior_update(const Eigen::ArrayXd& variance_ratios, double step);
    /// Takes the posterior mean of a symbol's subcarriers.
    void update_prior(int64_t symbol, const subcarrier_matrix& mean, int64_t row);

private:
    /// With an entry for each of I and Q, in whole groups.
    Eigen::ArrayXf by_column(const Eigen::ArrayXd& values) const;
    float* group_of(cmatrix& store, int64_t symbol, int64_t antenna) const;

    observations d_y{};
    ofdm_modem* d_modem = nullptr;
    int64_t d_symbols = 0;
    int64_t d_groups = 0;
    cmatrix d_prior, d_slopes; ///< For each symbol and group, its samples.
    Eigen::ArrayXd d_prior_variances, d_message_variances;
    Eigen::ArrayXd d_slope_scales; ///< The message is the belief, plus this times the slopes.
    Eigen::ArrayXf d_dc;           ///< Of each I and Q, before the ADC. It may be empty.
    Eigen::ArrayXf d_ones, d_slope_scale_columns;
    std::array<Eigen::ArrayXf, 3> d_update_weights;
};

} // namespace gr::onebitmimo::core
