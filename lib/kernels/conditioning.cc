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

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/conditioning.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// A vector of columns for `Jobs` outputs that have the same taps, each of which is loaded once.
/// With fewer than four, partial sums hide the latency of an addition.
template <size_t Jobs, class Load>
HWY_INLINE void filter_column(const fir_job* jobs, size_t column, size_t width,
                              const Load& load_row, float* out)
{
    constexpr size_t parts = Jobs < 4 ? 4 : 1;
    vfloat sums[Jobs][parts];
    const float* rows[Jobs];
    for (size_t n = 0; n < Jobs; ++n) {
        rows[n] = jobs[n].rows + column;
        for (vfloat& sum : sums[n]) {
            sum = splat(0.0f);
        }
    }
    const auto add_tap = [&](size_t tap, size_t part) HWY_ATTR {
        const vfloat weight = splat(jobs->weights[tap]);
        HWY_UNROLL(8)
        for (size_t n = 0; n < Jobs; ++n) {
            sums[n][part] = hn::MulAdd(weight, load_row(rows[n] + tap * width), sums[n][part]);
        }
    };
    size_t tap = 0;
    for (; tap + parts <= jobs->count; tap += parts) {
        for (size_t part = 0; part < parts; ++part) {
            add_tap(tap + part, part);
        }
    }
    for (; tap < jobs->count; ++tap) {
        add_tap(tap, 0);
    }
    HWY_UNROLL(8)
    for (size_t n = 0; n < Jobs; ++n) {
        vfloat sum = sums[n][0];
        for (size_t part = 1; part < parts; ++part) {
            sum = sum + sums[n][part];
        }
#if HWY_TARGET != HWY_SCALAR
        const vfloat imaginary = splat(jobs[n].factor.imag());
        sum = hn::MulAdd(hn::Reverse2(floats(), sum), hn::OddEven(imaginary, hn::Neg(imaginary)),
                         sum * splat(jobs[n].factor.real()));
#endif
        store_first(sum, out + n * width + column, width - column);
    }
}

template <size_t Jobs>
HWY_INLINE void filter_jobs(const fir_job* jobs, size_t width, float* out)
{
    for (size_t column = 0; column < width; column += lanes) {
        if (const size_t left = width - column; left >= lanes) {
            filter_column<Jobs>(
                jobs, column, width, [](const float* from) HWY_ATTR { return load(from); }, out);
        } else {
            filter_column<Jobs>(
                jobs, column, width,
                [left](const float* from) HWY_ATTR { return load_first(floats(), from, left); },
                out);
        }
    }
    for (size_t i = 0; i < Jobs * width && lanes == 1; i += 2) {
        *reinterpret_cast<std::complex<float>*>(out + i) *= jobs[i / width].factor;
    }
}

void filter_rows(const fir_job* jobs, size_t count, size_t width, float* out)
{
    constexpr size_t shared = 8; // As many sums as keep the multipliers busy.
    for (size_t n = 0; n < count;) {
        const auto has_same_taps = [&first = jobs[n]](const fir_job& job) {
            return job.weights == first.weights && job.count == first.count;
        };
        if (n + shared <= count && std::all_of(jobs + n + 1, jobs + n + shared, has_same_taps)) {
            filter_jobs<shared>(jobs + n, width, out + n * width);
            n += shared;
        } else {
            filter_jobs<1>(jobs + n, width, out + n * width);
            ++n;
        }
    }
}

void remove_offsets(const conditioning job, const column_state& state, const float* in, size_t rows,
                    float* out)
{
    // The range of magnitudes in use. Their squares are still normal floats.
    constexpr float min_magnitude = 1e-15f;
    constexpr float max_magnitude = 1e15f;
    // A smaller offset is set to 0 every so many rows, long before it could decay to a denormal.
    // Doing so in each row would lengthen the recursion, which limits the speed.
    constexpr uint64_t flush_period = 16;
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
        const auto is_column = hn::FirstN(floats(), HWY_MIN(left, lanes));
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
            // The caller reads the next call's rows before this function does.
            prefetch(in + row * job.width + column,
                     HWY_MAX(prefetch_distance, rows * job.width * sizeof(float)));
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
            if (position % flush_period == 0) {
                offset = hn::IfThenElseZero(hn::Abs(offset) > tiny, offset);
            }
            deviation = hn::Max(
                hn::MulAdd(rate, hn::Min(hn::Abs(centered), bound) - deviation, deviation), tiny);

            // The dither, whose peak is `reach`, can change only a value that is no larger, or 0.
            const vfloat dither_scale =
                hn::Min(step, deviation) * splat(dither_peak / 2147483648.0f);
            const vfloat reach = dither_scale * splat(2147483648.0f);
            vfloat output_sign = hn::CopySignToAbs(splat(1.0f), centered);
            vfloat value = centered;
            if (!hn::AllFalse(floats(), hn::And(is_column,
                                                hn::Or(hn::Abs(centered) <= reach, raw == zero)))) {
                // Uniform dither splits an ADC level that contains the offset between the two
                // signs. The dither is a hash of the position, read as an integer within +-2^31.
                const vword hash =
                    avalanche(lane_numbers +
                              splat_word(static_cast<uint32_t>(position * job.width + column)));
                const vfloat dither = hn::ConvertTo(floats(), hn::BitCast(ints(), hash));
                // An input of exactly 0 gets a random sign, unless the offset is significant.
                const auto is_zero =
                    hn::Or(centered == zero,
                           hn::And(raw == zero,
                                   hn::Abs(centered) < deviation * splat(min_significant_offset)));
                output_sign = hn::CopySignToAbs(
                    splat(1.0f),
                    hn::IfThenElse(is_zero, dither, hn::MulAdd(dither, dither_scale, centered)));
                // A sample keeps its value, unless it is nearly 0 and the dither changed its sign.
                const auto large =
                    hn::AndNot(is_zero, hn::Abs(centered) > reach * splat(min_kept_value));
                value = hn::IfThenElse(hn::Or(centered * output_sign > zero, large), centered,
                                       tiny * output_sign);
            }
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
