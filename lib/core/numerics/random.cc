// SPDX-License-Identifier: GPL-3.0-or-later
// Bytes, uniform and Gaussian values from the Philox4x64-10 generator.
//
// Philox is counter-based: a block of four 64-bit words is a function of the key (seed, use) and
// the counter (index, frame, draw, 0).
#include "core/numerics/random.h"
#include "kernels/gaussian.h"
#include "kernels/philox.h"
#include "kernels/scratch.h"

#include <algorithm>
#include <cstring>

namespace gr::onebitmimo::core {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words are copied as bytes");

std::array<uint64_t, 4> random_stream::block(uint64_t index) const
{
    return kernels::philox({ seed, static_cast<uint64_t>(use) }, { index, frame, draw, 0 });
}

void random_stream::bytes(uint64_t first, size_t count, uint8_t* out) const
{
    constexpr size_t size = sizeof(kernels::philox_words);
    for (const uint64_t end = first + count; first < end;) {
        size_t taken = (end - first) / size * size;
        if (first % size == 0 && taken > 0) {
            kernels::philox_blocks({ seed, static_cast<uint64_t>(use) },
                                   { first / size, frame, draw, 0 }, taken / size, out);
        } else {
            const kernels::philox_words words = block(first / size);
            taken = std::min(size - first % size, end - first);
            std::memcpy(out, reinterpret_cast<const uint8_t*>(words.data()) + first % size, taken);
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
