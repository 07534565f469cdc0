// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loop of viterbi.h: add-compare-select on 32 butterflies, and the traceback.
#include "kernels/viterbi.h"
#include "kernels/scratch.h"
#include "kernels/targets.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

constexpr size_t trellis_butterflies = 32;

/// Bit i of word b is set where the survivor into state 2 i + b comes from state i + 32.
using survivor_bits = std::array<uint32_t, 2>;

/// One step. A branch from state i to state 2 i costs first * first_differs[i] + second *
/// second_differs[i]. The branches that cross have both code bits inverted.
HWY_INLINE survivor_bits add_compare_select(const float* before, vfloat first,
                                            const float* first_differs, vfloat second,
                                            const float* second_differs, float* after)
{
    survivor_bits survivors{};
    HWY_UNROLL(4)
    for (size_t i = 0; i < trellis_butterflies; i += lanes) {
        const vfloat straight =
            hn::MulAdd(first, load(first_differs + i), second * load(second_differs + i));
        const vfloat crossed = (first + second) - straight;
        const vfloat low = load(before + i);
        const vfloat high = load(before + trellis_butterflies + i);
        survivors[0] |= mask_bits(floats(), high + crossed < low + straight) << i;
        survivors[1] |= mask_bits(floats(), high + straight < low + crossed) << i;
        hn::StoreInterleaved2(hn::Min(low + straight, high + crossed),
                              hn::Min(low + crossed, high + straight), floats(), after + 2 * i);
    }
    return survivors;
}

HWY_INLINE void subtract_lowest(float* costs)
{
    vfloat lowest = load(costs);
    for (size_t i = lanes; i < 2 * trellis_butterflies; i += lanes) {
        lowest = hn::Min(lowest, load(costs + i));
    }
    lowest = hn::MinOfLanes(floats(), lowest);
    for (size_t i = 0; i < 2 * trellis_butterflies; i += lanes) {
        store(load(costs + i) - lowest, costs + i);
    }
}

void best_path(const std::array<unsigned, 2>& polynomials, const float* llrs, size_t count,
               uint8_t* bits)
{
    // Steps between subtractions of the lowest cost. More save time, but lose precision.
    constexpr size_t normalization_period = 16;
    constexpr float max_llr_magnitude = 1e36f; // The costs of one such period stay finite.
    // differs[j][b][i] is 1 where code bit j from state i to state 2 i is not b.
    HWY_ALIGN float differs[2][2][trellis_butterflies] = {};
    for (size_t i = 0; i < trellis_butterflies; ++i) {
        for (size_t j = 0; j < 2; ++j) {
            differs[j][1 - hwy::PopCount(2 * i & polynomials[j]) % 2][i] = 1;
        }
    }
    thread_local scratch<survivor_bits> storage;
    survivor_bits* survivors = storage.reserve(count);
    HWY_ALIGN float costs[2][2 * trellis_butterflies] = {};
    for (size_t step = 0; step < count; ++step, llrs += 2) {
        if (step % normalization_period == 0) {
            subtract_lowest(costs[step % 2]);
        }
        const auto magnitude = [](float llr) HWY_ATTR {
            return hn::Min(hn::Abs(splat(llr)), splat(max_llr_magnitude));
        };
        survivors[step] = add_compare_select(
            costs[step % 2], magnitude(llrs[0]), differs[0][static_cast<size_t>(llrs[0] > 0)],
            magnitude(llrs[1]), differs[1][static_cast<size_t>(llrs[1] > 0)], costs[1 - step % 2]);
    }
    const float* last = costs[count % 2];
    size_t state = std::min_element(last, last + 2 * trellis_butterflies) - last;
    for (size_t step = count; step-- > 0;) {
        bits[step] = state % 2;
        state = state / 2 + trellis_butterflies * ((survivors[step][state % 2] >> (state / 2)) % 2);
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(best_path);

void viterbi(const std::array<unsigned, 2>& polynomials, const float* llrs, size_t count,
             uint8_t* bits)
{
    HWY_DYNAMIC_DISPATCH(best_path)(polynomials, llrs, count, bits);
}

} // namespace gr::onebitmimo::kernels
#endif
