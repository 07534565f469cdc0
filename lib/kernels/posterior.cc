// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of posterior.h: posterior moments, LLRs and equivocation of constellation points.
//
// A point x, one of equally likely points, is observed as r = x + Gaussian noise. `precision` is 1
// / variance of that noise, in I or in Q. The equivocation is the sum of -log2 P(sent | received).
// set.side is the number of levels on an axis of square QAM, and otherwise 0.
#include "kernels/posterior.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/posterior.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// Callers divide by a posterior variance, which rounding could make 0 or negative. A larger floor
/// would understate the certainty of a decision.
constexpr float min_posterior_variance = 1e-9f;

/// A vector of complex values.
struct vpair {
    vfloat i, q;

    /// Loads up to `count` values that are stored as I, Q, I, Q.
    static HWY_INLINE vpair from(const float* values, size_t count)
    {
        const vfloat low = load_first(floats(), values, 2 * count);
        const vfloat high = 2 * count > lanes
                                ? load_first(floats(), values + lanes, 2 * count - lanes)
                                : splat(0.0f);
#if HWY_TARGET == HWY_SCALAR
        return { low, high };
#else
        return { hn::ConcatEven(floats(), high, low), hn::ConcatOdd(floats(), high, low) };
#endif
    }

    static HWY_INLINE vpair all(std::complex<float> value)
    {
        return { splat(value.real()), splat(value.imag()) };
    }
};

HWY_INLINE vfloat squared_distance(vpair a, vpair b)
{
    const vfloat i = a.i - b.i;
    const vfloat q = a.q - b.q;
    return hn::MulAdd(i, i, q * q);
}

HWY_INLINE vfloat weighted_squared_distance(vpair a, vpair b, vpair weights)
{
    const vfloat i = a.i - b.i;
    const vfloat q = a.q - b.q;
    return hn::MulAdd(i * weights.i, i, q * weights.q * q);
}

/// For the two levels +-a of QPSK, the mean is a tanh(a precision r).
void sign_moments(float level, const float* observed, const float* precision, size_t count,
                  float* mean, float* variance)
{
    for (size_t i = 0; i < count; i += lanes) {
        const vfloat r = load(observed + i);
        const vfloat odds = exp_negative(splat(-2 * level) * hn::Abs(r) * load(precision + i));
        const vfloat scale = splat(level) / (splat(1.0f) + odds);
        store(hn::CopySignToAbs(hn::Abs(splat(1.0f) - odds) * scale, r), mean + i);
        store(hn::Max(splat(4.0f) * odds * scale * scale, splat(min_posterior_variance)),
              variance + i);
    }
}

/// On a square grid, I and Q are independent.
void axis_moments(point_set set, const float* observed, const float* precision, size_t count,
                  float* mean, float* variance)
{
    for (size_t i = 0; i < count; i += lanes) {
        const vfloat r = load(observed + i);
        const vfloat half_precision = load(precision + i) * splat(0.5f);
        const auto cost = [&](size_t level) {
            const vfloat error = r - splat(set.points[level].real());
            return error * error * half_precision;
        };
        vfloat min_cost = cost(0);
        for (size_t level = 1; level < set.side; ++level) {
            min_cost = hn::Min(min_cost, cost(level));
        }
        vfloat total = splat(0.0f);
        vfloat first = total;
        vfloat second = total;
        for (size_t level = 0; level < set.side; ++level) {
            const vfloat value = splat(set.points[level].real());
            const vfloat weight = exp_negative(hn::Min(min_cost - cost(level), splat(0.0f)));
            total = total + weight;
            first = hn::MulAdd(weight, value, first);
            second = hn::MulAdd(weight * value, value, second);
        }
        first = first / total;
        store(first, mean + i);
        store(hn::Max(hn::NegMulAdd(first, first, second / total), splat(min_posterior_variance)),
              variance + i);
    }
}

/// The posterior mean and variance. The arrays have 2 `pairs` rows of `width`: I, then Q. `first`
/// and `second` sum the raw moments.
void moments(point_set set, const float* observed, const float* precision, size_t pairs,
             size_t width, float* mean, float* variance)
{
    if (set.side == 2) {
        sign_moments(std::abs(set.points[0].real()), observed, precision, 2 * pairs * width, mean,
                     variance);
        return;
    }
    if (set.side > 0) {
        axis_moments(set, observed, precision, 2 * pairs * width, mean, variance);
        return;
    }
    for (size_t pair = 0; pair < pairs; ++pair) {
        for (size_t i = 2 * pair * width; i < (2 * pair + 1) * width; i += lanes) {
            const vpair r{ load(observed + i), load(observed + i + width) };
            const vpair weights{ load(precision + i) * splat(0.5f),
                                 load(precision + i + width) * splat(0.5f) };
            vfloat nearest = weighted_squared_distance(r, vpair::all(set.points[0]), weights);
            for (size_t p = 1; p < set.count; ++p) {
                nearest = hn::Min(nearest,
                                  weighted_squared_distance(r, vpair::all(set.points[p]), weights));
            }
            vfloat total = splat(0.0f);
            vpair first{ total, total };
            vpair second = first;
            for (size_t p = 0; p < set.count; ++p) {
                const vpair point = vpair::all(set.points[p]);
                const vfloat weight = exp_negative(
                    hn::Min(nearest - weighted_squared_distance(r, point, weights), splat(0.0f)));
                total = total + weight;
                first = { hn::MulAdd(weight, point.i, first.i),
                          hn::MulAdd(weight, point.q, first.q) };
                second = { hn::MulAdd(weight * point.i, point.i, second.i),
                           hn::MulAdd(weight * point.q, point.q, second.q) };
            }
            const vfloat scale = splat(1.0f) / total;
            first = { first.i * scale, first.q * scale };
            store(first.i, mean + i);
            store(first.q, mean + i + width);
            store(hn::Max(hn::NegMulAdd(first.i, first.i, second.i * scale),
                          splat(min_posterior_variance)),
                  variance + i);
            store(hn::Max(hn::NegMulAdd(first.q, first.q, second.q * scale),
                          splat(min_posterior_variance)),
                  variance + i + width);
        }
    }
}

/// ln(the sum of exp(values[index]) where this bit of the index is 1, over that sum where it is 0).
/// Each sum has its own largest term factored out, so that neither underflows.
HWY_INLINE vfloat log_ratio(const vfloat* values, size_t count, size_t bit)
{
    if (count == 2) {
        return values[1] - values[0];
    }
    vfloat largest[2] = { values[0], values[size_t{ 1 } << bit] };
    for (size_t index = 0; index < count; ++index) {
        vfloat& of_half = largest[(index >> bit) % 2];
        of_half = hn::Max(of_half, values[index]);
    }
    vfloat sums[2] = { splat(0.0f), splat(0.0f) };
    for (size_t index = 0; index < count; ++index) {
        const size_t half = (index >> bit) % 2;
        sums[half] = sums[half] + exp_negative(values[index] - largest[half]);
    }
    return hn::MulAdd(splat(0.5f), minus_two_log(sums[0] / sums[1]), largest[1] - largest[0]);
}

void index_llrs(const float* log_likelihoods, size_t bits, size_t width, float limit, float* llrs)
{
    constexpr size_t max_count = 64;
    const size_t count = size_t{ 1 } << bits;
    for (size_t column = 0; column < width; column += lanes) {
        vfloat values[max_count];
        vfloat best = load(log_likelihoods + column);
        for (size_t index = 1; index < count; ++index) {
            best = hn::Max(best, load(log_likelihoods + index * width + column));
        }
        auto is_valid = hn::IsFinite(best);
        for (size_t index = 0; index < count; ++index) {
            const vfloat relative = load(log_likelihoods + index * width + column) - best;
            is_valid = hn::AndNot(hn::IsNaN(relative), is_valid);
            // The floor makes -Inf finite, and changes no LLR within the limit.
            values[index] = hn::Max(relative, splat(-2 * limit));
        }
        for (size_t bit = 0; bit < bits; ++bit) {
            const vfloat llr =
                hn::Clamp(log_ratio(values, count, bit), splat(-limit), splat(limit));
            store(hn::IfThenElseZero(is_valid, llr), llrs + (bits - 1 - bit) * width + column);
        }
    }
}

/// Divides r (`received`) by its least-squares gain g = x^H r / x^H x, and returns |r / g - x|^2.
double divide_by_gain(float* received, const float* sent, size_t count)
{
    // Re(x^H r), Im(x^H r) and x^H x.
    vfloat sums[3] = { splat(0.0f), splat(0.0f), splat(0.0f) };
    for (size_t n = 0; n < count; n += lanes) {
        const vpair r = vpair::from(received + 2 * n, count - n);
        const vpair s = vpair::from(sent + 2 * n, count - n);
        sums[0] = hn::MulAdd(s.i, r.i, hn::MulAdd(s.q, r.q, sums[0]));
        sums[1] = hn::MulAdd(s.i, r.q, hn::NegMulAdd(s.q, r.i, sums[1]));
        sums[2] = hn::MulAdd(s.i, s.i, hn::MulAdd(s.q, s.q, sums[2]));
    }
    const auto total = [](vfloat sum) HWY_ATTR {
        return double{ hn::GetLane(hn::SumOfLanes(floats(), sum)) };
    };
    const std::complex<double> factor =
        total(sums[2]) / std::complex(total(sums[0]), total(sums[1]));
    const vfloat a = splat(static_cast<float>(factor.real()));
    const vfloat b = splat(static_cast<float>(factor.imag()));
    vfloat errors = splat(0.0f);
    for (size_t n = 0; n < count; n += lanes) {
        const vpair r = vpair::from(received + 2 * n, count - n);
        const vpair equalized{ hn::NegMulAdd(b, r.q, a * r.i), hn::MulAdd(b, r.i, a * r.q) };
        errors = errors + squared_distance(equalized, vpair::from(sent + 2 * n, count - n));
        float last[2 * lanes];
        hn::StoreInterleaved2(equalized.i, equalized.q, floats(),
                              n + lanes <= count ? received + 2 * n : last);
        if (n + lanes > count) {
            std::memcpy(received + 2 * n, last, 2 * (count - n) * sizeof(float));
        }
    }
    return total(errors);
}

/// For QPSK, I and Q each contribute the softplus ln(1 + exp(-z)), z = 4 received sent / variance.
double qpsk_equivocation(const float* received, const float* sent, size_t count, float variance)
{
    double nats = 0;
    // A product of 32 factors from 1 to 2 needs only one logarithm.
    for (size_t first = 0; first < 2 * count; first += 32 * lanes) {
        vfloat product = splat(1.0f);
        vfloat sum = splat(0.0f);
        for (size_t n = first; n < HWY_MIN(2 * count, first + 32 * lanes); n += lanes) {
            const size_t left = 2 * count - n;
            const vfloat z = load_first(floats(), received + n, left) *
                             load_first(floats(), sent + n, left) * splat(4 / variance);
            const vfloat smaller_term = hn::IfThenElseZero(
                hn::FirstN(floats(), HWY_MIN(left, lanes)), exp_negative(hn::Neg(hn::Abs(z))));
            product = hn::MulAdd(product, smaller_term, product);
            sum = sum - hn::Min(z, splat(0.0f));
        }
        nats += hn::GetLane(
            hn::SumOfLanes(floats(), hn::NegMulAdd(splat(0.5f), minus_two_log(product), sum)));
    }
    return nats / std::log(2.0);
}

double sum_equivocation(point_set set, const float* received, const float* sent, size_t count,
                        float variance)
{
    if (set.count == 4 && set.side == 2) {
        return qpsk_equivocation(received, sent, count, variance);
    }
    const vfloat precision = splat(1.0f / variance);
    double nats = 0;
    for (size_t n = 0; n < count; n += lanes) {
        const vpair r = vpair::from(received + 2 * n, count - n);
        const vfloat to_sent = squared_distance(r, vpair::from(sent + 2 * n, count - n));
        vfloat nearest = to_sent;
        for (size_t p = 0; p < set.count; ++p) {
            nearest = hn::Min(nearest, squared_distance(r, vpair::all(set.points[p])));
        }
        vfloat total = splat(0.0f);
        for (size_t p = 0; p < set.count; ++p) {
            total =
                total + exp_negative((nearest - squared_distance(r, vpair::all(set.points[p]))) *
                                     precision);
        }
        const vfloat loss =
            hn::MulAdd(to_sent - nearest, precision, splat(-0.5f) * minus_two_log(total));
        nats += hn::GetLane(hn::SumOfLanes(
            floats(), hn::IfThenElseZero(hn::FirstN(floats(), HWY_MIN(lanes, count - n)), loss)));
    }
    return nats * 1.4426950408889634; // log2(e)
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(sum_equivocation);
HWY_EXPORT(moments);
HWY_EXPORT(index_llrs);
HWY_EXPORT(divide_by_gain);

void point_posterior(point_set set, const float* observed, const float* precision, size_t pairs,
                     size_t width, float* mean, float* variance)
{
    HWY_DYNAMIC_DISPATCH(moments)(set, observed, precision, pairs, width, mean, variance);
}

void bit_llrs(const float* log_likelihoods, size_t bits, size_t width, float limit, float* llrs)
{
    HWY_DYNAMIC_DISPATCH(index_llrs)(log_likelihoods, bits, width, limit, llrs);
}

double equalize_gain(float* received, const float* sent, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(divide_by_gain)(received, sent, count);
}

double equivocation(point_set set, const float* received, const float* sent, size_t count,
                    float variance)
{
    return HWY_DYNAMIC_DISPATCH(sum_equivocation)(set, received, sent, count, variance);
}

} // namespace gr::onebitmimo::kernels
#endif
