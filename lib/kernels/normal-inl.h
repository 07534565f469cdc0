// SPDX-License-Identifier: GPL-3.0-or-later
// What the likelihoods of signs and of intervals share: the tail of the normal distribution, and
// the update of a Gaussian site in expectation propagation (EP). Phi is the normal CDF, phi its
// density, and Q = 1 - Phi. Highway includes this once for each instruction set.
#if defined(ONEBITMIMO_NORMAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBITMIMO_NORMAL_INL_H
#undef ONEBITMIMO_NORMAL_INL_H
#else
#define ONEBITMIMO_NORMAL_INL_H
#endif

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// ln phi(0) = -ln(2 pi) / 2
constexpr float log_peak_density = -0.918938533f;

/// The normal distribution's tail Q at u = |t|, in a form that neither overflows nor cancels.
struct normal_tail {
    vfloat excess;  ///< phi(u) / Q(u) - u, to a relative 3e-6.
    vfloat hazard;  ///< phi(u) / Q(u)
    vfloat density; ///< phi(u)

    static HWY_INLINE normal_tail at(vfloat t)
    {
        const vfloat u = hn::Abs(t);
        // `excess` is fitted as a polynomial in q, which maps u >= 0 to (0, 1].
        const vfloat q = splat(1.0f) / hn::MulAdd(u, splat(0.3f), splat(1.0f));
        // Three short polynomials have less latency than Horner's rule for all nine terms.
        const vfloat cube = q * q * q;
        const vfloat high = polynomial(q, -3.729306575e-01f, 1.285320705e+00f, -1.397491454e+00f);
        const vfloat middle = polynomial(q, 3.869460696e-01f, -9.183603124e-02f, 1.409076783e-01f);
        const vfloat low = polynomial(q, 2.470529811e-01f, 2.999119080e-01f, 3.000008886e-01f);
        const vfloat excess = q * hn::MulAdd(hn::MulAdd(high, cube, middle), cube, low);
        return { excess, u + excess,
                 exp_negative(hn::MulAdd(u * splat(-0.5f), u, splat(log_peak_density))) };
    }
};

/// ln Phi(x)
HWY_INLINE vfloat log_phi(vfloat x)
{
    // Below this Q, ln(1 - Q) = -Q - Q^2 / 2 to a relative 3e-6, while 1 - Q would lose digits.
    constexpr float max_series_tail = 3e-3f;
    const normal_tail tail = normal_tail::at(x);
    const auto positive = x > splat(0.0f);
    const vfloat upper_tail = tail.density / tail.hazard;
    const vfloat logarithm =
        splat(-0.5f) *
        minus_two_log(hn::IfThenElse(positive, splat(1.0f) - upper_tail, tail.hazard));
    const vfloat above =
        hn::IfThenElse(upper_tail < splat(max_series_tail),
                       upper_tail * hn::MulAdd(upper_tail, splat(-0.5f), splat(-1.0f)), logarithm);
    const vfloat below = hn::MulAdd(x * splat(-0.5f), x, splat(log_peak_density)) - logarithm;
    return hn::IfThenElse(positive, above, below);
}

/// A site of EP, with the natural parameters precision and shift = precision x mean.
struct ep_site {
    float* precision;
    float* shift;
    vfloat cavity_mean, cavity_variance;

    HWY_INLINE ep_site(float* precision, float* shift)
        : precision(precision), shift(shift), cavity_mean(splat(0.0f)), cavity_variance(splat(0.0f))
    {
    }

    /// Replaces a marginal by the cavity, which is that marginal without this site.
    HWY_INLINE void divide_out_of(float* mean, float* variance)
    {
        // The cavity's precision over the marginal's. The floor keeps it positive despite rounding;
        // a larger one would understate the cavity variance where one site dominates.
        constexpr float min_cavity_fraction = 1e-3f;
        const vfloat marginal_variance = hn::Max(load(variance), splat(0.0f));
        cavity_variance = marginal_variance /
                          hn::Max(hn::NegMulAdd(marginal_variance, load(precision), splat(1.0f)),
                                  splat(min_cavity_fraction));
        cavity_mean = hn::MulAdd(cavity_variance,
                                 hn::MulSub(load(precision), load(mean), load(shift)), load(mean));
        store(cavity_mean, mean);
        store(cavity_variance, variance);
    }

    /// Moves the site by the share `step` of the way to
    ///     precision = curvature / divisor,   shift = (pull + curvature cavity_mean) / divisor.
    HWY_INLINE void update(vfloat pull, vfloat curvature, vfloat divisor, vfloat step) const
    {
        const vfloat old_precision = load(precision);
        const vfloat old_shift = load(shift);
        const vfloat scale = splat(1.0f) / divisor;
        const vfloat new_shift = hn::MulAdd(curvature, cavity_mean, pull) * scale;
        store(hn::MulAdd(step, hn::MulSub(curvature, scale, old_precision), old_precision),
              precision);
        store(hn::MulAdd(step, new_shift - old_shift, old_shift), shift);
    }
};

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
