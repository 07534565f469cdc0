// SPDX-License-Identifier: GPL-3.0-or-later
// The rounds of philox.h, on plain words and on vectors of them.
#include "kernels/philox.h"
#include "kernels/targets.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/philox.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

using longs = hn::ScalableTag<uint64_t>;
using vlong = hn::Vec<longs>;

/// The low and the high word of factor * x.
HWY_INLINE std::array<uint64_t, 2> wide_product(uint64_t factor, uint64_t x)
{
    const __uint128_t product = static_cast<__uint128_t>(factor) * x;
    return { static_cast<uint64_t>(product), static_cast<uint64_t>(product >> 64U) };
}
HWY_INLINE uint64_t with_key(uint64_t a, uint64_t b, uint64_t key) { return a ^ b ^ key; }

#if HWY_TARGET != HWY_SCALAR
/// The same from four products of halves. None of the sums can overflow.
HWY_INLINE std::array<vlong, 2> wide_product(uint64_t factor, vlong x)
{
    const auto times = [](vlong a, uint64_t b) HWY_ATTR {
        return hn::MulEven(hn::BitCast(words(), a), splat_word(static_cast<uint32_t>(b)));
    };
    const vlong x_high = hn::ShiftRight<32>(x);
    const vlong lowest = times(x, factor);
    const vlong first = times(x_high, factor) + hn::ShiftRight<32>(lowest);
    const vlong second = times(x, factor >> 32U) + hn::And(first, hn::Set(longs(), 0xffffffffU));
    const vword low =
        hn::OddEven(hn::BitCast(words(), hn::ShiftLeft<32>(second)), hn::BitCast(words(), lowest));
    return { hn::BitCast(longs(), low), times(x_high, factor >> 32U) + hn::ShiftRight<32>(first) +
                                            hn::ShiftRight<32>(second) };
}
HWY_INLINE vlong with_key(vlong a, vlong b, uint64_t key)
{
    return hn::Xor(hn::Xor(a, b), hn::Set(longs(), key));
}
#endif

/// The ten rounds in place. Several counters at once hide the latency of the products.
template <class Word, size_t Count>
HWY_INLINE void philox_rounds(philox_key key, Word (&counters)[Count][4])
{
    for (int round = 0; round < 10; ++round) {
        for (auto& x : counters) {
            const auto a = wide_product(0xD2E7470EE14C6C93ULL, x[0]);
            const auto b = wide_product(0xCA5A826395121157ULL, x[2]);
            x[0] = with_key(b[1], x[1], key[0]);
            x[1] = b[0];
            x[2] = with_key(a[1], x[3], key[1]);
            x[3] = a[0];
        }
        key[0] += 0x9E3779B97F4A7C15ULL;
        key[1] += 0xBB67AE8584CAA73BULL;
    }
}

philox_words one_block(philox_key key, philox_words counter)
{
    uint64_t x[1][4] = { { counter[0], counter[1], counter[2], counter[3] } };
    philox_rounds(key, x);
    return { x[0][0], x[0][1], x[0][2], x[0][3] };
}

void many_blocks(philox_key key, philox_words first, size_t count, uint8_t* out)
{
    constexpr size_t at_once = 2;
    size_t done = 0;
#if HWY_TARGET != HWY_SCALAR
    // Narrower vectors are slower than plain 64-bit products.
    constexpr size_t width = hn::MaxLanes(longs());
    for (; width >= 4 && done + at_once * width <= count; done += at_once * width) {
        vlong x[at_once][4];
        for (size_t n = 0; n < at_once; ++n) {
            x[n][0] = hn::Iota(longs(), first[0] + done + n * width);
            for (size_t word = 1; word < 4; ++word) {
                x[n][word] = hn::Set(longs(), first[word]);
            }
        }
        philox_rounds(key, x);
        for (size_t n = 0; n < at_once; ++n) {
            hn::StoreInterleaved4(
                x[n][0], x[n][1], x[n][2], x[n][3], longs(),
                reinterpret_cast<uint64_t*>(out + (done + n * width) * sizeof(philox_words)));
        }
    }
#endif
    for (; done < count; done += at_once) {
        uint64_t x[at_once][4];
        for (size_t n = 0; n < at_once; ++n) {
            std::copy(first.begin(), first.end(), x[n]);
            x[n][0] += done + n;
        }
        philox_rounds(key, x);
        for (size_t n = 0; n < at_once && done + n < count; ++n) {
            std::memcpy(out + (done + n) * sizeof(x[n]), x[n], sizeof(x[n]));
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(one_block);
HWY_EXPORT(many_blocks);

philox_words philox(philox_key key, philox_words counter)
{
    return HWY_DYNAMIC_DISPATCH(one_block)(key, counter);
}

void philox_blocks(philox_key key, philox_words first, size_t count, uint8_t* out)
{
    HWY_DYNAMIC_DISPATCH(many_blocks)(key, first, count, out);
}

} // namespace gr::onebitmimo::kernels
#endif
