// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of intervals.h, on the moments of a standard normal that is truncated to (a, b).
//
// Phi(b) - Phi(a) cancels in the tails and for narrow intervals, so it is never formed. The
// interval is mirrored until a + b >= 0. With the hazard function lambda = phi / Q, where
// Q = 1 - Phi:
//
//     f = phi(b) / phi(a)        rho = Q(b) / Q(a) = f lambda(a) / lambda(b)
//     D = phi(a) / Z = lambda(a) / (1 - rho)
//     w = D (1 - f)              u = w (w - a) + D f (b - a)
//
// Narrow intervals take a Taylor series in their half-width instead.
#include "kernels/intervals.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/intervals.cc"
#include <hwy/foreach_target.h>

#include "kernels/normal-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

class truncated_normal
{
public:
    vfloat mean;      ///< w
    vfloat curvature; ///< u
    vfloat variance;  ///< 1 - u, without its cancellation for narrow intervals.

    /// `scale` is 1 / s.
    HWY_INLINE truncated_normal(vfloat low, vfloat high, vfloat center, vfloat scale)
    {
        // Stands for infinity, so that sums of the ends stay finite.
        const vfloat far = splat(1e6f);
        const vfloat a = hn::Min(hn::Max((low - center) * scale, hn::Neg(far)), far);
        const vfloat b = hn::Min(hn::Max((high - center) * scale, hn::Neg(far)), far);
        const vfloat sum = a + b;
        const auto is_mirrored = sum < splat(0.0f);
        set_from_tails(hn::IfThenElse(is_mirrored, hn::Neg(b), a),
                       hn::IfThenElse(is_mirrored, hn::Neg(a), b));
        d_middle = hn::Abs(sum) * splat(0.5f);
        d_half_width = hn::Min((high - low) * scale * splat(0.5f), far);
        set_if_narrow();
        mean = hn::IfThenElse(is_mirrored, hn::Neg(mean), mean);
    }

    /// ln Z. `min_half_width` gives an interval without width a probability.
    HWY_INLINE vfloat log_probability(vfloat min_half_width) const
    {
        const vfloat tilt = d_middle * d_half_width;
        const vfloat log_density =
            hn::MulAdd(d_middle * splat(-0.5f), d_middle, splat(log_peak_density)) +
            (tilt * tilt - d_half_width * d_half_width) * splat(1.0f / 6);
        const auto narrow = is_narrow();
        const vfloat factor = hn::IfThenElse(
            narrow, splat(2.0f) * hn::Max(d_half_width, min_half_width), d_tail_share);
        return hn::MulAdd(splat(-0.5f), minus_two_log(factor),
                          hn::IfThenElse(narrow, log_density, log_phi(hn::Neg(d_near))));
    }

private:
    /// Within these limits on the half-width d and on d x the middle, the series is accurate to
    /// 0.2%. Beyond them, 1 - rho is above 0.3, and does not cancel.
    HWY_INLINE hn::Mask<floats> is_narrow() const
    {
        return hn::And(d_half_width < splat(0.25f), d_middle * d_half_width < splat(0.75f));
    }

    HWY_INLINE void set_from_tails(vfloat a, vfloat b)
    {
        // Beyond 8 standard deviations, a density counts as 0, so that no product becomes denormal.
        constexpr float max_deviations = 8;
        constexpr float min_exponent = -max_deviations * max_deviations / 2;
        // These keep the formulas finite where the series replaces them, and 1 - u positive.
        constexpr float min_tail_share = 0.1f;
        constexpr float max_curvature = 0.9999f;

        const normal_tail near = normal_tail::at(a);
        const auto is_inside = a < splat(0.0f);
        const vfloat density = hn::IfThenElseZero(a > splat(-max_deviations), near.density);
        const vfloat hazard =
            hn::IfThenElse(is_inside, density * near.hazard / (near.hazard - density), near.hazard);
        const vfloat excess = hn::IfThenElse(is_inside, hazard - a, near.excess);

        const normal_tail distant = normal_tail::at(b);
        const vfloat width = b - a;
        const vfloat exponent = splat(-0.5f) * width * (a + b);
        const vfloat f = hn::IfThenElseZero(exponent > splat(min_exponent), exp_negative(exponent));
        const vfloat rho = f * hazard / distant.hazard;
        d_near = a;
        d_tail_share = hn::Max(splat(1.0f) - rho, splat(min_tail_share));
        const vfloat inverse_share = splat(1.0f) / d_tail_share;
        const vfloat edge_density = hazard * inverse_share;
        mean = hn::NegMulAdd(edge_density, f, edge_density);
        // w - a, from the excesses of the two tails, since w and a are almost equal far out.
        const vfloat offset = hn::NegMulAdd(rho, distant.excess + width, excess) * inverse_share;
        curvature =
            hn::Min(hn::MulAdd(mean, offset, edge_density * f * width), splat(max_curvature));
        variance = splat(1.0f) - curvature;
    }

    /// With the middle t, the half-width d and k = t d:
    ///     w = t - d k (1/3 - k^2 / 45 - 2 d^2 / 45)
    ///     1 - u = d^2 (1/3 - k^2 / 15 + 2 k^4 / 189 - 2 d^2 / 45)
    HWY_INLINE void set_if_narrow()
    {
        const auto narrow = is_narrow();
        const vfloat d = hn::IfThenElseZero(narrow, d_half_width);
        const vfloat k = d_middle * d;
        const vfloat common = hn::MulAdd(d * d, splat(-2.0f / 45), splat(1.0f / 3));
        mean = hn::IfThenElse(
            narrow, d_middle - d * k * hn::MulAdd(k * k, splat(-1.0f / 45), common), mean);
        variance = hn::IfThenElse(
            narrow, d * d * hn::MulAdd(k * k, polynomial(k * k, 2.0f / 189, -1.0f / 15), common),
            variance);
        curvature = hn::IfThenElse(narrow, splat(1.0f) - variance, curvature);
    }

    vfloat d_near, d_tail_share; ///< a and 1 - rho, after the mirroring.
    vfloat d_middle, d_half_width;
};

void interval_step(const interval_rows& z, const float* step, float* mean, float* variance,
                   float* precision, float* shift)
{
    for (size_t i = 0; i < z.rows * batch; i += lanes) {
        ep_site site(precision + i, shift + i);
        site.divide_out_of(mean + i, variance + i);
        const vfloat noise = load(z.noise + i);
        const vfloat deviation = hn::Sqrt(site.cavity_variance + noise);
        const truncated_normal moments(load(z.low + i), load(z.high + i), site.cavity_mean,
                                       splat(1.0f) / deviation);
        site.update(deviation * moments.mean, moments.curvature,
                    hn::MulAdd(site.cavity_variance, moments.variance, noise),
                    load(step + i % batch));
    }
}

void sum_of_log_likelihoods(const interval_rows& z, const float* mean, const float* variance,
                            float* sums)
{
    // Far below any quantizer's step, for a signal of power 1. Its value only adds a constant.
    constexpr float min_half_width = 1e-9f;
    std::memset(sums, 0, batch * sizeof(float));
    for (size_t i = 0; i < z.rows * batch; i += lanes) {
        const vfloat scale = splat(1.0f) / hn::Sqrt(load(variance + i) + load(z.noise + i));
        const truncated_normal moments(load(z.low + i), load(z.high + i), load(mean + i), scale);
        store(load(sums + i % batch) + moments.log_probability(scale * splat(min_half_width)),
              sums + i % batch);
    }
}

void slopes_of_intervals(const float* low, const float* high, const float* means,
                         const float* scales, size_t rows, float* first, float* second_sums)
{
    constexpr size_t width = 32;
    for (size_t column = 0; column < width; column += lanes) {
        const vfloat scale = load(scales + column);
        vfloat sum = load(second_sums + column);
        for (size_t i = column; i < rows * width; i += width) {
            const truncated_normal moments(load(low + i), load(high + i), load(means + i), scale);
            store(moments.mean, first + i);
            sum = sum + moments.curvature;
        }
        store(sum, second_sums + column);
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(interval_step);
HWY_EXPORT(sum_of_log_likelihoods);
HWY_EXPORT(slopes_of_intervals);

void full_interval_step(const interval_rows& z, const float* step, float* mean, float* variance,
                        float* precision, float* shift)
{
    HWY_DYNAMIC_DISPATCH(interval_step)(z, step, mean, variance, precision, shift);
}

void interval_log_likelihoods(const interval_rows& z, const float* mean, const float* variance,
                              float* sums)
{
    HWY_DYNAMIC_DISPATCH(sum_of_log_likelihoods)(z, mean, variance, sums);
}

void interval_slopes(const float* low, const float* high, const float* means, const float* scales,
                     size_t rows, float* first, float* second_sums)
{
    HWY_DYNAMIC_DISPATCH(slopes_of_intervals)(low, high, means, scales, rows, first, second_sums);
}

} // namespace gr::onebitmimo::kernels
#endif
