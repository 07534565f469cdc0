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
    // Below this Q, ln(1 - Q) = -Q - Q^2 / 2 to a relative 3e-6, while 1 - Q would lose digits.
    constexpr float max_series_tail = 3e-3f;
    for (size_t i = 0; i < count; i += lanes) {
        const vfloat x = load_first(floats(), t + i, count - i);
        const normal_tail tail = normal_tail::at(x);
        const auto positive = x > splat(0.0f);
        const vfloat upper_tail = tail.density / tail.hazard;
        const vfloat logarithm =
            splat(-0.5f) *
            minus_two_log(hn::IfThenElse(positive, splat(1.0f) - upper_tail, tail.hazard));
        const vfloat above = hn::IfThenElse(
            upper_tail < splat(max_series_tail),
            upper_tail * hn::MulAdd(upper_tail, splat(-0.5f), splat(-1.0f)), logarithm);
        const vfloat below = hn::MulAdd(x * splat(-0.5f), x, splat(log_peak_density)) - logarithm;
        store_first(hn::IfThenElse(positive, above, below), out + i, count - i);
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
    // The cavity's precision over the marginal's. The floor keeps it positive despite rounding; a
    // larger one would understate the cavity variance where one site dominates.
    constexpr float min_cavity_fraction = 1e-3f;
    for (size_t i = 0; i < 2 * z.pairs * batch; i += lanes) {
        const vfloat old_precision = load(precision + i);
        const vfloat old_shift = load(shift + i);
        const vfloat marginal_variance = hn::Max(load(z.variance + i), splat(0.0f));
        const vfloat variance =
            marginal_variance /
            hn::Max(hn::NegMulAdd(marginal_variance, old_precision, splat(1.0f)),
                    splat(min_cavity_fraction));
        const vfloat mean = hn::MulAdd(
            variance, hn::MulSub(old_precision, load(z.mean + i), old_shift), load(z.mean + i));
        store(mean, z.mean + i);
        store(variance, z.variance + i);

        const vfloat total = variance + splat(z.noise);
        const vfloat deviation = hn::Sqrt(total);
        const vfloat y =
            with_signs(splat(1.0f), static_cast<uint32_t>(z.y[i / batch] >> (i % batch)));
        const slopes s = slopes::of(z, i / batch, i % batch, y * mean / deviation);
        const vfloat weight = load(step + i % batch);
        const vfloat scale = splat(1.0f) / hn::NegMulAdd(variance, s.second, total);
        const vfloat new_shift = hn::MulAdd(y * deviation, s.first, s.second * mean) * scale;
        store(hn::MulAdd(weight, hn::MulSub(s.second, scale, old_precision), old_precision),
              precision + i);
        store(hn::MulAdd(weight, new_shift - old_shift, old_shift), shift + i);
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
