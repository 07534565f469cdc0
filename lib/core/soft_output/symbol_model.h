// SPDX-License-Identifier: GPL-3.0-or-later
// The Gaussian model of soft symbols, from which all variances and LLRs follow.
#pragma once

#include "core/frames/constellation.h"

namespace gr::onebitmimo::core {

/// A soft symbol is z = gain (x + e), where x is the constellation point that was sent, and the I
/// and Q parts of e are independent and Gaussian. With u = z / gain, a bit's LLR is
///     p(x) = exp(-Re(u - x)^2 / (2 variance_i) - Im(u - x)^2 / (2 variance_q))
///     LLR = ln(sum of p(x) where the bit is 1) - ln(sum of p(x) where the bit is 0).
struct symbol_model {
    cfloat gain = 1;
    float variance_i; ///< Of Re(e).
    float variance_q; ///< Of Im(e).

    /// Converts from z = gain x + n, where the complex noise n has this `variance`.
    static symbol_model of(cfloat gain, float variance);

    /// u = z / gain. In doubles nothing overflows, and so it needs no branch as std::complex's
    /// does.
    cfloat equalized(cfloat z) const
    {
        const cdouble divisor = gain;
        return cfloat(cdouble(z) * std::conj(divisor) * (1 / std::norm(divisor)));
    }
    /// 1 / variance_i + j / variance_q
    cfloat precisions() const { return { 1 / variance_i, 1 / variance_q }; }

    /// The variance of z - gain x.
    float soft_variance() const { return std::norm(gain) * (variance_i + variance_q); }
};

/// The prior of fit_models(), which keeps the fit near the models that it is given.
struct fit_prior {
    float gain_variance; ///< The prior on a is CN(1, gain_variance). 0 fixes a = 1.
    float symbols;       ///< n0: the prior c = 1 weighs as much as this many soft symbols.
};

/// Corrects the `models` of n soft symbols by expectation maximization (EM) for a Gaussian mixture,
/// with equally likely points x. With each symbol's given gain and complex variance v, it fits one
/// complex factor a and one real factor c in
///
///     u = z / gain = a x + noise of the variance c v.
///
/// The E step takes the posterior of each x. For equal variances in I and Q, the M step is
///
///     c = (sum of E|u - a x|^2 / v + n0) / (n + n0)
///     a = (sum of conj(E[x]) u / v + l) / (sum of E|x|^2 / v + l),   l = c / prior.gain_variance.
void fit_models(const cmatrix& soft, const constellation& modulation, fit_prior prior,
                std::vector<symbol_model>& models);

} // namespace gr::onebitmimo::core
