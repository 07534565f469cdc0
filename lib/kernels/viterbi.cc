// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/viterbi.h"
#include "kernels/targets.h"

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

HWY_INLINE uint32_t bits_of_mask(hn::Mask<floats> mask)
{
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(floats(), mask, bytes);
    return bytes[0] + 256U * bytes[1];
}

// A path costs the sum of |LLR| over the bits where it contradicts the LLR's sign. So a word
// without errors costs exactly 0, however much its LLRs differ in size.
void search_trellis(std::array<unsigned, 2> polynomials, const float* llrs, size_t steps,
                    uint8_t* bits)
{
    // Butterfly i leads from the states i and i + 32 to the states 2 i and 2 i + 1.
    constexpr size_t butterflies = 32;
    // Sums of a few such LLRs stay finite.
    constexpr float largest_llr = 1e36f;
    constexpr size_t normalization_period = 8;
    float signs[2][butterflies]; // Of the code bits from state i to state 2 i.
    for (unsigned i = 0; i < butterflies; ++i) {
        for (size_t j = 0; j < 2; ++j) {
            signs[j][i] = hwy::PopCount(2 * i & polynomials[j]) % 2 == 0 ? -1 : 1;
        }
    }
    float costs[2][2 * butterflies] = {};
    // For each step and input bit: in which butterflies the survivor comes from state i + 32.
    std::vector<std::array<uint32_t, 2>> survivors(steps);
    const vfloat zero = splat(0.0f);
    for (size_t step = 0; step < steps; ++step) {
        float* before = costs[step % 2];
        if (step % normalization_period == 0) {
            const float least = *std::min_element(before, before + 2 * butterflies);
            std::for_each(before, before + 2 * butterflies, [=](float& cost) { cost -= least; });
        }
        const vfloat first = splat(std::clamp(llrs[2 * step], -largest_llr, largest_llr));
        const vfloat second = splat(std::clamp(llrs[2 * step + 1], -largest_llr, largest_llr));
        std::array<uint32_t, 2> choices{};
        for (size_t i = 0; i < butterflies; i += lanes) {
            const vfloat a = first * load(signs[0] + i);
            const vfloat b = second * load(signs[1] + i);
            const vfloat straight = hn::Neg(hn::Min(a, zero) + hn::Min(b, zero));
            const vfloat crossed = hn::Max(a, zero) + hn::Max(b, zero);
            const vfloat low = load(before + i);
            const vfloat high = load(before + butterflies + i);
            choices[0] |= bits_of_mask(high + crossed < low + straight) << i;
            choices[1] |= bits_of_mask(high + straight < low + crossed) << i;
            hn::StoreInterleaved2(hn::Min(low + straight, high + crossed),
                                  hn::Min(low + crossed, high + straight), floats(),
                                  costs[(step + 1) % 2] + 2 * i);
        }
        survivors[step] = choices;
    }
    const float* last = costs[steps % 2];
    auto state = static_cast<size_t>(std::min_element(last, last + 2 * butterflies) - last);
    for (size_t step = steps; step-- > 0;) {
        bits[step] = state % 2;
        state = state / 2 + butterflies * ((survivors[step][state % 2] >> (state / 2)) & 1);
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(search_trellis);

void viterbi(std::array<unsigned, 2> polynomials, const float* llrs, size_t steps, uint8_t* bits)
{
    HWY_DYNAMIC_DISPATCH(search_trellis)(polynomials, llrs, steps, bits);
}

} // namespace gr::onebitmimo::kernels
#endif
