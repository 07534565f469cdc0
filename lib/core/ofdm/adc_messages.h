// SPDX-License-Identifier: GPL-3.0-or-later
// The output stage of expectation propagation (EP, in the form of VAMP) for OFDM. It exchanges
// extrinsic messages between the ADCs' time-domain samples and a linear stage that works on
// the subcarriers. The ep estimator and the ep detector both use it.
//
// A sign is y = sign(z + n), with n ~ CN(0, n0). The noiseless sample z has the prior (or cavity)
// CN(p, v), with one v for each antenna. With the normal density phi and its integral Phi, the
// message is computed for I and for Q as:
//
//     s^2 = (v + n0) / 2        t = y p / s        w = phi(t) / Phi(t)
//     u = the antenna's mean of w (t + w)
//     r = p + y w s / u         v_r = (v + n0) / u - v
//
// Any other ADC gives an interval for z + n. Then y w and w (t + w) become the w and the u of
// kernels/intervals.h.
//
// The linear stage treats r as z plus noise of the variance v_r, and returns the posterior mean
// z_post and variance v_post of z. Dividing the message out of that posterior gives the next prior:
//
//     a = v_post / v_r          gamma = a / (1 - a)
//     p = z_post + gamma (z_post - r)              v = gamma v_r
#pragma once

#include "core/adc/input_intervals.h"
#include "core/ofdm/symbol_samples.h"

namespace gr::onebitmimo::core {

/// Holds the prior and the message for one or more OFDM symbols on M antennas. All arrays of
/// powers, variances and steps have the size of `powers` in begin(). That is M if the symbols share
/// their variances. Otherwise each symbol has M values of its own, and is independent of the
/// others.
class adc_messages
{
public:
    /// Starts with v = `powers`, and with p = the DC offset that the modem's synchronization state
    /// implies, or else 0. `y` and `modem` must stay valid while messages are exchanged. `noise` is
    /// n0, and serves here only to find that offset. Uniform `adcs` need fixed steps.
    void begin(const observations& y, const adc_groups& adcs, ofdm_modem& modem,
               const Eigen::ArrayXd& powers, double noise);

    /// Computes the message for n0 = `noise`. r itself is not stored: it is formed from p, y w and
    /// s / u where it is needed.
    void update_message(const Eigen::ArrayXd& noise);
    /// v_r. A linear stage that assumes other variances must write them here.
    Eigen::ArrayXd& message_variances() { return d_message_variances; }
    double prior_variance() const { return d_prior_variances.mean(); }
    /// Removes the DC offset and the common CFO from r, and writes its FFT. `out` has a row for
    /// each OFDM symbol from `first` on, and a column for each antenna from `antenna` on. Both are
    /// multiples of 16.
    void message_to_subcarriers(int64_t first, int64_t antenna, subcarrier_matrix& out);

    /// Updates v from `posterior_variance_ratios` = a. The damping `steps`, up to 1, are the
    /// fraction of the way that v and p move to their new values.
    void begin_prior_update(const Eigen::ArrayXd& posterior_variance_ratios,
                            const Eigen::ArrayXd& steps);
    /// Then updates p. `mean` holds z_post on the subcarriers, like `out` above for all antennas.
    void update_prior(int64_t first, const subcarrier_matrix& mean);

private:
    /// Where the values of a group's signal are, in the arrays of variances.
    int64_t index_of(const body_group& group, int64_t signal) const;
    /// A row for each group, with each signal's value for I and for Q, and zeros as padding.
    fmatrix by_column(const Eigen::ArrayXd& values) const;
    /// A group's samples in `store`.
    float* samples_of(cmatrix& store, int64_t group) const;
    /// Calls action(index, group) for the groups of `count` OFDM symbols from `first`.
    template <typename Action>
    void for_groups_of(int64_t first, int64_t count, const Action& action) const;
    void store_intervals(const input_intervals& ends);

    observations d_y{};
    ofdm_modem* d_modem = nullptr;
    std::vector<body_group> d_groups;
    /// p and y w, by group and sample. The "slope" y w is the derivative of the
    /// log-likelihood ln Phi(t) with respect to p / s.
    cmatrix d_prior, d_slopes;
    input_intervals d_intervals; ///< Laid out like d_prior. Empty if all are signs.
    Eigen::ArrayXd d_prior_variances, d_message_variances;
    Eigen::ArrayXd d_slope_scales; ///< s / u
    Eigen::ArrayXf d_dc;           ///< The DC offset of each I and Q before the ADC, or empty.
    Eigen::ArrayXf d_ones;         ///< The weights of p in r.
    fmatrix d_slope_scale_columns; ///< Those of y w.
    std::array<fmatrix, 3> d_update_weights; ///< Of z_post, p and y w in the next p.
};

} // namespace gr::onebitmimo::core
