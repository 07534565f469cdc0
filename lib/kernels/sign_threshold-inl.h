// SPDX-License-Identifier: GPL-3.0-or-later
// Decides the sign of a noiseless sample s plus Gaussian noise, without computing the noise n =
// sigma Phi^-1(u). Here u is uniform on (0, 1), and Phi is the normal CDF:
//
//     s + n < 0   if and only if   (u - 1/2) + (Phi(s / sigma) - 1/2) < 0
//
// s is in 16-bit fixed point, u - 1/2 is known to 16 bits, and Phi is a piecewise polynomial. A sum
// closer to 0 than the bound on these errors is flagged as ambiguous, for the caller to redo in
// floats.
#if defined(ONEBITMIMO_SIGN_THRESHOLD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBITMIMO_SIGN_THRESHOLD_INL_H
#undef ONEBITMIMO_SIGN_THRESHOLD_INL_H
#else
#define ONEBITMIMO_SIGN_THRESHOLD_INL_H
#endif

#include "kernels/vector-inl.h"

#include <algorithm>
#include <array>
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// s is in units of sigma / 2^(fraction_bits - shift), where the caller chooses `shift` >= 0 so
/// that s fits 16 bits. With 11 bits, 16 sigma fit without a shift. More bits would give fewer
/// ambiguous signs, but less range.
constexpr int fraction_bits = 11;

/// A bound, in sigmas, on the error of a sum of `terms` rounded values. Independent errors have the
/// variance terms / 12, so sqrt(terms) units are 3.5 standard deviations. Equal channel gains round
/// alike, so the bound is also kept near the worst case of terms / 2 units.
inline float rounding_error_bound(int shift, size_t terms)
{
    // In sigmas. Smaller gives more ambiguous signs; larger, more that differ from those of floats.
    constexpr float max_uncovered_error = 1.0f / 1024;
    const auto count = static_cast<float>(terms);
    const float worst = std::ldexp(count / 2, shift - fraction_bits);
    const float typical = std::ldexp(std::sqrt(count), shift - fraction_bits);
    return std::clamp(typical, worst - max_uncovered_error, worst);
}

#if HWY_TARGET != HWY_SCALAR

/// Approximates 65536 (Phi(|s| / sigma) - 1/2) out to 4 sigma, by 32 lines or by 8 parabolas.
class sign_threshold
{
public:
    /// s is a sum of `terms` rounded values.
    sign_threshold(int shift, size_t terms) : d_shift(shift)
    {
        const cdf_fit& phi = fitted();
        const float error = rounding_error_bound(shift, terms);
        table margins{};
        for (size_t i = 0; i < segments; ++i) {
            const float nearest = std::max(4.0f * static_cast<float>(i) / segments - error, 0.0f);
            const float slope = phi.slopes[static_cast<size_t>(nearest * segments / 4)];
            margins[i] =
                static_cast<int16_t>(std::min(phi.fit_errors[i] + slope * error, 32767.0f));
        }
        d_constant = load_table(phi.constants);
        d_linear = load_table(phi.linears);
        d_square = load_table(phi.squares);
        d_margin = load_table(margins);
        d_limit = hn::Set(shorts(), static_cast<int16_t>(8191 >> shift)); // Just below 4 sigma.
    }

    /// Bit i of each mask is for lane i.
    struct decision {
        uint32_t negative;
        uint32_t ambiguous;
    };

    /// Decides the sign of s + n in each 16-bit lane. `uniform` is 65536 (u - 1/2).
    HWY_INLINE decision decide(vshort s, vshort uniform) const
    {
        const vshort magnitude = hn::Min(hn::Abs(s), d_limit);
        const vhalf segment = lookup_indices(
            hn::ShiftRightSame(hn::BitCast(halves(), magnitude), segment_bits - d_shift));
        const vshort offset = hn::ShiftLeftSame(magnitude, 16 - segment_bits + d_shift);
        vshort level = lookup(d_constant, segment);
        if constexpr (is_linear) {
            level =
                level + hn::BitCast(shorts(),
                                    hn::MulHigh(hn::BitCast(halves(), offset),
                                                hn::BitCast(halves(), lookup(d_linear, segment))));
        } else {
            const vshort centered = hn::Xor(offset, hn::Set(shorts(), -32768));
            level =
                level + hn::MulFixedPoint15(
                            centered, lookup(d_linear, segment) +
                                          hn::MulFixedPoint15(centered, lookup(d_square, segment)));
        }
        // The XOR gives `level` the sign of s, to within one unit.
        const vshort sum = hn::SaturatedAdd(uniform, hn::Xor(level, hn::BroadcastSignBit(s)));
        return { mask_bits(shorts(), sum < hn::Zero(shorts())),
                 mask_bits(halves(), hn::BitCast(halves(), hn::Abs(sum)) <
                                         hn::BitCast(halves(), lookup(d_margin, segment))) };
    }

private:
    static constexpr bool is_linear = ONEBITMIMO_HAS_PERMUTE_16;
    static constexpr size_t segments = is_linear ? 32 : 8;
    /// Without a shift, a segment is 2^segment_bits units of s wide.
    static constexpr int segment_bits = is_linear ? 8 : 10;
    using table = std::array<int16_t, segments>;

    struct cdf_fit {
        table constants, linears, squares;
        std::array<float, segments> fit_errors; ///< Bounds, with rounding and the tail included.
        std::array<float, segments> slopes;     ///< The largest in the segment, per sigma.
    };

    static vshort load_table(const table& values)
    {
        alignas(64) const table aligned = values;
        return is_linear ? hn::Load(shorts(), aligned.data())
                         : hn::LoadDup128(shorts(), aligned.data());
    }

    /// Interpolates each segment at its Chebyshev nodes.
    static cdf_fit fit()
    {
        // In units of 2^-16. Larger margins only make more signs ambiguous.
        constexpr int rounding_margin = 5;
        constexpr int last_margin = 8;    // Also covers the tail, 65536 Q(4) = 2.1.
        constexpr int peak_slope = 26146; // 65536 / sqrt(2 pi), rounded up.
        cdf_fit phi{};
        for (size_t i = 0; i < segments; ++i) {
            const double start = 4.0 * static_cast<double>(i) / segments;
            // 65536 (Phi - 1/2), where `offset` runs from -1 to 1 across the segment.
            const auto at = [start](double offset) {
                return 32768 * std::erf((start + 2 * (offset + 1) / segments) / std::sqrt(2.0));
            };
            const double node = std::sqrt(is_linear ? 0.5 : 0.75);
            const double middle = is_linear ? (at(node) + at(-node)) / 2 : at(0);
            const double linear = (at(node) - at(-node)) / (2 * node);
            const double square = ((at(node) + at(-node)) / 2 - middle) / (node * node);
            phi.constants[i] =
                static_cast<int16_t>(std::lround(is_linear ? middle - linear : middle));
            phi.linears[i] = static_cast<int16_t>(std::lround(is_linear ? 2 * linear : linear));
            phi.squares[i] = static_cast<int16_t>(std::lround(square));
            const double fit_error = std::max(std::abs(middle - linear + square - at(-1)),
                                              std::abs(middle + linear + square - at(1)));
            phi.fit_errors[i] =
                static_cast<float>(fit_error + (i + 1 < segments ? rounding_margin : last_margin));
            phi.slopes[i] = static_cast<float>(peak_slope * std::exp(-start * start / 2));
        }
        return phi;
    }

    static const cdf_fit& fitted()
    {
        static const cdf_fit phi = fit();
        return phi;
    }

    vshort d_constant, d_linear, d_square, d_margin, d_limit;
    int d_shift;
};

#endif

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
