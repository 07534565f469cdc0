// SPDX-License-Identifier: GPL-3.0-or-later
// The Philox4x64-10 generator, and the bytes, uniform and Gaussian values that are made from it.
//
// Philox is counter-based: a block of four 64-bit words is a function of the key (seed, use) and
// the counter (index, frame, draw, 0).
#include "core/numerics/random.h"
#include "kernels/gaussian.h"
#include "kernels/scratch.h"

#include <algorithm>
#include <cstring>

namespace gr::onebitmimo::core {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words are copied as bytes");

namespace {

using words = std::array<uint64_t, 4>;

/// The blocks from counter `first` on. Several at once hide the latency of the multiplications.
template <size_t Count>
std::array<words, Count> philox(const random_stream& stream, uint64_t first)
{
    std::array<words, Count> blocks{};
    for (size_t i = 0; i < Count; ++i) {
        blocks[i] = { first + i, stream.frame, stream.draw, 0 };
    }
    std::array<uint64_t, 2> key = { stream.seed, static_cast<uint64_t>(stream.use) };
#pragma GCC unroll 10
    for (int round = 0; round < 10; ++round) {
        for (words& x : blocks) {
            const __uint128_t a = static_cast<__uint128_t>(0xD2E7470EE14C6C93ULL) * x[0];
            const __uint128_t b = static_cast<__uint128_t>(0xCA5A826395121157ULL) * x[2];
            x = { static_cast<uint64_t>(b >> 64U) ^ x[1] ^ key[0], static_cast<uint64_t>(b),
                  static_cast<uint64_t>(a >> 64U) ^ x[3] ^ key[1], static_cast<uint64_t>(a) };
        }
        key[0] += 0x9E3779B97F4A7C15ULL;
        key[1] += 0xBB67AE8584CAA73BULL;
    }
    return blocks;
}

} // namespace

std::array<uint64_t, 4> random_stream::block(uint64_t index) const
{
    return philox<1>(*this, index)[0];
}

void random_stream::bytes(uint64_t first, size_t count, uint8_t* out) const
{
    constexpr size_t size = sizeof(words);
    for (const uint64_t end = first + count; first < end;) {
        const auto blocks = philox<2>(*this, first / size);
        const size_t taken = std::min(sizeof(blocks) - first % size, end - first);
        if (taken == sizeof(blocks)) { // A copy of constant size is inlined.
            std::memcpy(out, blocks.data(), sizeof(blocks));
        } else {
            std::memcpy(out, reinterpret_cast<const uint8_t*>(blocks.data()) + first % size, taken);
        }
        first += taken;
        out += taken;
    }
}

double random_stream::uniform(uint64_t index) const
{
    // The top 52 bits, at the middle of their step, so the result is neither 0 nor 1.
    return (static_cast<double>(block(index)[0] >> 12U) + 0.5) * 0x1p-52;
}

void random_stream::gaussians(uint64_t row, float sigma, size_t count, float* out) const
{
    thread_local kernels::scratch<float> storage;
    const size_t padded = kernels::round_up(count, kernels::gaussian_block);
    float* values = padded == count ? out : storage.reserve(padded);
    // The kernel numbers its rows in 28 bits. Each range of that many rows takes a Philox block as
    // its key.
    constexpr uint64_t rows_per_key = 1U << 28U;
    kernels::gaussian_row_key row_id{ {}, static_cast<uint32_t>(row % rows_per_key) };
    std::memcpy(row_id.key.data(), block(row / rows_per_key << 16U).data(), sizeof(row_id.key));
    kernels::draw_gaussians(row_id, sigma, count, values);
    if (values != out) {
        std::copy_n(values, count, out);
    }
}

} // namespace gr::onebitmimo::core
