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
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::core {

/// Holds the prior and the message for one or more OFDM symbols on M antennas. Arrays of powers and
/// variances have one value for each antenna.
class adc_messages
{
public:
    /// Starts with v = `powers`, and with p = the DC offset that the modem's synchronization state
    /// implies, or else 0. `y` and `modem` must stay valid while messages are exchanged. `noise` is
    /// n0, and serves here only to find that offset. Uniform `adcs` need fixed steps.
    void begin(const observations& y, const adc_groups& adcs, ofdm_modem& modem,
               const Eigen::ArrayXd& powers, double noise);

    /// Computes the message for n0 = `noise`, and returns v_r. r itself is not stored: it is formed
    /// from p, y w and s / u where it is needed.
    Eigen::ArrayXd update_message(const Eigen::ArrayXd& noise);
    double prior_variance() const { return d_prior_variances.mean(); }
    /// For a linear stage that assumes `factor` times v_r.
    void scale_message_variances(double factor) { d_message_variances *= factor; }
    /// Removes the DC offset and the common CFO from r for one OFDM symbol, and writes its FFT into
    /// a row of `out`.
    void message_to_subcarriers(int64_t symbol, subcarrier_matrix& out, int64_t row);

    /// Updates v from `posterior_variance_ratios` = a. The damping `step`, up to 1, is the fraction
    /// of the way that v and p move to their new values.
    void begin_prior_update(const Eigen::ArrayXd& posterior_variance_ratios, double step);
    /// Then updates p for one OFDM symbol. The row of `mean` holds z_post on the subcarriers.
    void update_prior(int64_t symbol, const subcarrier_matrix& mean, int64_t row);

private:
    /// An FFT group is subcarrier_fft::group antennas, which are transformed together.
    ///
    /// Repeats each antenna's value for I and Q, and pads with zeros to whole FFT groups.
    Eigen::ArrayXf by_column(const Eigen::ArrayXd& values) const;
    /// The samples of one OFDM symbol in `store`, for the FFT group that holds `antenna`.
    float* group_of(cmatrix& store, int64_t symbol, int64_t antenna) const;
    void store_intervals(const input_intervals& ends);

    observations d_y{};
    ofdm_modem* d_modem = nullptr;
    int64_t d_symbols = 0;
    int64_t d_groups = 0;
    /// p and y w, by OFDM symbol, FFT group and sample. The "slope" y w is the derivative of the
    /// log-likelihood ln Phi(t) with respect to p / s.
    cmatrix d_prior, d_slopes;
    input_intervals d_intervals; ///< Laid out like d_prior. Empty if all are signs.
    Eigen::ArrayXd d_prior_variances, d_message_variances;
    Eigen::ArrayXd d_slope_scales; ///< s / u
    Eigen::ArrayXf d_dc;           ///< The DC offset of each I and Q before the ADC, or empty.
    Eigen::ArrayXf d_ones, d_slope_scale_columns;   ///< The weights of p and y w in r: 1 and s / u.
    std::array<Eigen::ArrayXf, 3> d_update_weights; ///< Of z_post, p and y w in the next p.
};

} // namespace gr::onebitmimo::core
