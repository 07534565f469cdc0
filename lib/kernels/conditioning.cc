// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of conditioning.h: an FIR filter, and a DC blocker with outlier clipping and
// dither.
//
// A row is a time instant, and a column is I or Q of one antenna. For each column the DC blocker
// keeps exponential averages of the input (`offset`), of |input - offset| (`deviation`) and of the
// output's sign. `step`, the smallest change between inputs, estimates the ADC's step. job.weights
// gives each row's averaging weight; a negative one marks a row to ignore.
#include "kernels/conditioning.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/conditioning.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// The FIR sum for a vector of columns. Four partial sums hide the latency of an addition.
template <class Load>
HWY_INLINE vfloat weighted_column(const fir_job& job, size_t column, size_t width,
                                  const Load& load_row)
{
    vfloat sums[4] = { splat(0.0f), splat(0.0f), splat(0.0f), splat(0.0f) };
    const float* from = job.rows + column;
    size_t row = 0;
    for (; row + 4 <= job.count; row += 4) {
        for (size_t i = 0; i < 4; ++i, from += width) {
            sums[i] = hn::MulAdd(splat(job.weights[row + i]), load_row(from), sums[i]);
        }
    }
    for (; row < job.count; ++row, from += width) {
        sums[0] = hn::MulAdd(splat(job.weights[row]), load_row(from), sums[0]);
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void filter_rows(const fir_job* jobs, size_t count, size_t width, float* out)
{
    for (const fir_job* job = jobs; job < jobs + count; ++job, out += width) {
        for (size_t column = 0; column < width; column += lanes) {
            const size_t left = width - column;
            vfloat sum =
                left >= lanes
                    ? weighted_column(*job, column, width,
                                      [](const float* from) HWY_ATTR { return load(from); })
                    : weighted_column(*job, column, width, [left](const float* from) HWY_ATTR {
                          return load_first(floats(), from, left);
                      });
#if HWY_TARGET != HWY_SCALAR
            const vfloat imaginary = splat(job->factor.imag());
            sum =
                hn::MulAdd(hn::Reverse2(floats(), sum), hn::OddEven(imaginary, hn::Neg(imaginary)),
                           sum * splat(job->factor.real()));
#endif
            store_first(sum, out + column, left);
        }
        for (size_t i = 0; i < width && lanes == 1; i += 2) {
            *reinterpret_cast<std::complex<float>*>(out + i) *= job->factor;
        }
    }
}

void remove_offsets(const conditioning job, const column_state& state, const float* in, size_t rows,
                    float* out)
{
    // The range of magnitudes in use. Their squares are still normal floats.
    constexpr float min_magnitude = 1e-15f;
    constexpr float max_magnitude = 1e15f;
    // The remaining constants are empirical. Outliers are clipped at this many mean deviations: a
    // lower level resists spikes better, but follows a rise in power more slowly.
    constexpr float clip_level = 16.0f;
    // state.sums are clipped at this multiple of clip_level, so that they do show such a rise.
    constexpr float sum_clip_factor = 4.0f;
    // With a larger weight, the mean deviation has too few samples to clip by.
    constexpr float max_clipping_weight = 1.0f / 16;
    // The dither's peak over min(step, deviation). Below 1/2, it never flips a 1-bit input, whose
    // two levels are at least half a deviation from the offset.
    constexpr float dither_peak = 0.45f;
    // An offset below this many deviations is within its own estimation error.
    constexpr float min_significant_offset = 0.03f;
    // A value above this fraction of the dither's peak is passed on, even if the dither flips it.
    constexpr float min_kept_value = 0.2f;

    const vword lane_numbers = hn::Iota(words(), 0);
    const vfloat zero = splat(0.0f);
    const vfloat tiny = splat(min_magnitude);
    const vfloat huge = splat(max_magnitude);
    const auto clip = [](vfloat value, vfloat bound) {
        return hn::Min(hn::Max(value, hn::Neg(bound)), bound);
    };
    for (size_t column = 0; column < job.width; column += lanes) {
        const size_t left = job.width - column;
        vfloat offset = load(state.offset + column);
        vfloat deviation = load(state.deviation + column);
        vfloat sign = load(state.sign + column);
        vfloat previous = load(state.previous + column);
        vfloat step = load(state.step + column);
        vfloat sums[3] = { load(state.sums[0] + column), load(state.sums[1] + column),
                           load(state.sums[2] + column) };
        for (size_t row = 0; row < rows; ++row) {
            const uint64_t position = job.first_row + row;
            const float weight = job.weights[row];
            const vfloat rate = splat(HWY_MAX(weight, 0.0f));
            const vfloat raw = load_first(floats(), in + row * job.width + column, left);
            prefetch(in + row * job.width + column, prefetch_distance);
            prefetch(out + row * job.width + column, prefetch_distance);
            const auto usable = hn::Abs(raw) < splat(weight < 0 ? 0 : max_magnitude);
            const vfloat centered = hn::IfThenElseZero(usable, raw - offset);
            const vfloat change = hn::IfThenElseZero(usable, hn::Abs(raw - previous));
            step = hn::IfThenElse(change > zero, hn::Min(change, step), step);
            previous = hn::IfThenElse(usable, raw, previous);

            // Clip outliers before they enter the running means.
            const vfloat bound = hn::IfThenElse(
                deviation > tiny,
                deviation * splat(weight > max_clipping_weight ? max_magnitude : clip_level), huge);
            const vfloat clipped = clip(centered, bound);
            const vfloat summed = clip(centered, bound * splat(sum_clip_factor));
            offset = hn::MulAdd(rate, clipped, offset);
            offset = hn::IfThenElseZero(hn::Abs(offset) > tiny, offset);
            deviation = hn::Max(hn::MulAdd(rate, hn::Abs(clipped) - deviation, deviation), tiny);

            // Uniform dither splits an ADC level that contains the offset between the two signs.
            // The dither is a hash of the position, read as an integer within +-2^31.
            const vword hash = avalanche(
                lane_numbers + splat_word(static_cast<uint32_t>(position * job.width + column)));
            const vfloat dither = hn::ConvertTo(floats(), hn::BitCast(ints(), hash));
            const vfloat dither_scale =
                hn::Min(step, deviation) * splat(dither_peak / 2147483648.0f);
            // An input of exactly 0 gets a random sign, unless the offset is significant.
            const auto is_zero =
                hn::Or(centered == zero,
                       hn::And(raw == zero,
                               hn::Abs(centered) < deviation * splat(min_significant_offset)));
            const vfloat dithered =
                hn::IfThenElse(is_zero, dither, hn::MulAdd(dither, dither_scale, centered));
            const vfloat output_sign = hn::CopySignToAbs(splat(1.0f), dithered);
            // A sample keeps its value, unless it is nearly 0 and the dither changed its sign.
            const auto large = hn::AndNot(
                is_zero, hn::Abs(centered) > dither_scale * splat(min_kept_value * 2147483648.0f));
            const vfloat value = hn::IfThenElse(hn::Or(centered * output_sign > zero, large),
                                                centered, tiny * output_sign);
            sign = hn::MulAdd(rate, output_sign - sign, sign);
            sums[0] = sums[0] + summed;
            sums[1] = sums[1] + hn::Abs(summed);
            sums[2] = sums[2] + output_sign;
            store_first(job.take_sign ? output_sign : value, out + row * job.width + column, left);
        }
        store(offset, state.offset + column);
        store(deviation, state.deviation + column);
        store(sign, state.sign + column);
        store(previous, state.previous + column);
        store(step, state.step + column);
        for (size_t i = 0; i < 3; ++i) {
            store(sums[i], state.sums[i] + column);
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(filter_rows);
HWY_EXPORT(remove_offsets);

void fir_rows(const fir_job* jobs, size_t count, size_t width, float* out)
{
    HWY_DYNAMIC_DISPATCH(filter_rows)(jobs, count, width, out);
}

void remove_dc(const conditioning& job, const column_state& state, const float* in, size_t rows,
               float* out)
{
    HWY_DYNAMIC_DISPATCH(remove_offsets)(job, state, in, rows, out);
}

} // namespace gr::onebitmimo::kernels
#endif
