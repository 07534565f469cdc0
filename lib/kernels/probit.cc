// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of probit.h: ln Phi and its derivatives, and the output steps of GAMP and EP.
//
// A sign y = +-1 of a value z has the likelihood Phi(y z / sqrt(noise)), where Phi is the normal
// CDF, phi its density and Q = 1 - Phi. The "slopes" are w(t) = d/dt ln Phi(t) and c(t) = -dw/dt. A
// row of an array has one value for each of `batch` independent problems, and a "pair" is a row of
// I and a row of Q. `step` is each problem's damping factor.
#include "kernels/probit.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/probit.cc"
#include <hwy/foreach_target.h>

#include "kernels/normal-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

struct slopes {
    vfloat first;  ///< w = phi(t) / Phi(t)
    vfloat second; ///< c = w (w + t)

    static HWY_INLINE slopes at(vfloat t)
    {
        // From here on w(t) < 1e-14 is flushed to 0, so that its products cannot become denormal.
        constexpr float max_t = 8.0f;
        // c(t) < 1 holds exactly. The margin keeps the denominator in full_step() positive.
        constexpr float max_curvature = 0.9999f;
        const normal_tail tail = normal_tail::at(t);
        const auto is_positive = t > splat(0.0f);
        const vfloat density = hn::IfThenElseZero(t < splat(max_t), tail.density);
        const vfloat w = hn::IfThenElse(
            is_positive, density * tail.hazard / (tail.hazard - density), tail.hazard);
        return { w, hn::Min(w * hn::IfThenElse(is_positive, w + t, tail.excess),
                            splat(max_curvature)) };
    }

    /// For the sign of `row`, in the lanes from `problem`. Both are 0 where the sign is missing.
    static HWY_INLINE slopes of(const probit_rows& z, size_t row, size_t problem, vfloat t)
    {
        const slopes s = at(t);
        if (z.missing[row] == 0) {
            return s;
        }
        const vfloat present = hn::Max(
            with_signs(splat(1.0f), static_cast<uint32_t>(z.missing[row] >> problem)), splat(0.0f));
        return { s.first * present, s.second * present };
    }
};

void log_cdf(const float* t, size_t count, float* out)
{
    for (size_t i = 0; i < count; i += lanes) {
        store_first(log_phi(load_first(floats(), t + i, count - i)), out + i, count - i);
    }
}

void both_slopes(const float* t, size_t count, float* first, float* second)
{
    for (size_t i = 0; i < count; i += lanes) {
        const slopes s = slopes::at(load(t + i));
        store(s.first, first + i);
        store(s.second, second + i);
    }
}

void slopes_of_signs(const float* y, const float* means, const float* scales, size_t rows,
                     float* first, float* second_sums)
{
    constexpr size_t width = 32;
    for (size_t column = 0; column < width; column += lanes) {
        const vfloat scale = load(scales + column);
        vfloat sum = splat(0.0f);
        for (size_t i = column; i < rows * width; i += width) {
            const vfloat sign = load(y + i);
            const slopes s = slopes::at(sign * scale * load(means + i));
            store(sign * s.first, first + i);
            sum = hn::MulAdd(hn::Abs(sign), s.second, sum);
        }
        store(load(second_sums + column) + sum, second_sums + column);
    }
}

/// A plain loop, which the compiler vectorizes for each target.
void sign_bits(const float* HWY_RESTRICT values, size_t count, size_t problem,
               uint64_t* HWY_RESTRICT words)
{
    const uint64_t others = ~(uint64_t{ 1 } << problem);
    for (size_t i = 0; i < count; ++i) {
        uint32_t bits = 0;
        std::memcpy(&bits, values + i, sizeof(bits));
        words[i] = (words[i] & others) | (uint64_t{ bits >> 31U } << problem);
    }
}

/// GAMP's output step. With s^2 = variance + noise and t = y mean / s, after the Onsager correction
/// of the mean, `slope` moves towards y w(t) / s, and `curvature` is c(t) / s^2, averaged over I
/// and Q. `radial_curvature` accumulates c(t) t^2.
void diagonal_step(const probit_rows& z, const float* step, float* slope, float* curvature,
                   float* radial_curvature)
{
    for (size_t pair = 0; pair < z.pairs; ++pair) {
        for (size_t problem = 0; problem < batch; problem += lanes) {
            const size_t shared = pair * batch + problem;
            const vfloat variance = load(z.variance + shared);
            const vfloat precision = splat(1.0f) / (variance + splat(z.noise));
            const vfloat scale = hn::Sqrt(precision);
            const vfloat weight = load(step + problem);
            vfloat second = splat(0.0f);
            vfloat radial = load(radial_curvature + problem);
            for (size_t part = 0; part < 2; ++part) {
                const size_t i = (2 * pair + part) * batch + problem;
                const vfloat old = hn::IfThenElseZero(weight < splat(1.0f), load(slope + i));
                const vfloat mean = hn::NegMulAdd(variance, old, load(z.mean + i));
                const vfloat signed_scale =
                    with_signs(scale, static_cast<uint32_t>(z.y[2 * pair + part] >> problem));
                const vfloat t = mean * signed_scale;
                const slopes s = slopes::of(z, 2 * pair + part, problem, t);
                store(mean, z.mean + i);
                store(hn::MulAdd(weight, hn::MulSub(s.first, signed_scale, old), old), slope + i);
                second = second + s.second;
                radial = hn::MulAdd(s.second * t, t, radial);
            }
            store(radial, radial_curvature + problem);
            store(second * precision * splat(0.5f), curvature + shared);
        }
    }
}

/// EP's site update, by moment matching. A site is `precision` and `shift` = precision x mean. With
/// the cavity's mean m and variance v, s^2 = v + noise and t = y m / s, the site moves towards
///     precision = c(t) / (s^2 - v c(t)),   shift = (y s w(t) + c(t) m) / (s^2 - v c(t)).
void full_step(const probit_rows& z, const float* step, float* precision, float* shift)
{
    for (size_t i = 0; i < 2 * z.pairs * batch; i += lanes) {
        ep_site site(precision + i, shift + i);
        site.divide_out_of(z.mean + i, z.variance + i);
        const vfloat total = site.cavity_variance + splat(z.noise);
        const vfloat deviation = hn::Sqrt(total);
        const vfloat y =
            with_signs(splat(1.0f), static_cast<uint32_t>(z.y[i / batch] >> (i % batch)));
        const slopes s = slopes::of(z, i / batch, i % batch, y * site.cavity_mean / deviation);
        site.update(y * deviation * s.first, s.second,
                    hn::NegMulAdd(site.cavity_variance, s.second, total), load(step + i % batch));
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(log_cdf);
HWY_EXPORT(both_slopes);
HWY_EXPORT(slopes_of_signs);
HWY_EXPORT(diagonal_step);
HWY_EXPORT(full_step);
HWY_EXPORT(sign_bits);

void set_sign_bits(const float* values, size_t count, size_t problem, uint64_t* words)
{
    HWY_DYNAMIC_DISPATCH(sign_bits)(values, count, problem, words);
}

void log_normal_cdf(const float* t, size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(log_cdf)(t, count, out);
}

void probit_slopes(const float* t, size_t count, float* first, float* second)
{
    HWY_DYNAMIC_DISPATCH(both_slopes)(t, count, first, second);
}

void sign_slopes(const float* y, const float* means, const float* scales, size_t rows, float* first,
                 float* second_sums)
{
    HWY_DYNAMIC_DISPATCH(slopes_of_signs)(y, means, scales, rows, first, second_sums);
}

void diagonal_probit_step(const probit_rows& z, const float* step, float* slope, float* curvature,
                          float* radial_curvature)
{
    HWY_DYNAMIC_DISPATCH(diagonal_step)(z, step, slope, curvature, radial_curvature);
}

void full_probit_step(const probit_rows& z, const float* step, float* precision, float* shift)
{
    HWY_DYNAMIC_DISPATCH(full_step)(z, step, precision, shift);
}

} // namespace gr::onebitmimo::kernels
#endif
