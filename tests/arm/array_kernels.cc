// SPDX-License-Identifier: GPL-3.0-or-later
// The part of the kernel driver that runs the kernels on plain arrays: random words, sums, the
// quantizer, the Viterbi decoder and the search for neighbors.
#include "driver.h"
#include "kernels/neighbors.h"
#include "kernels/philox.h"
#include "kernels/quantize.h"
#include "kernels/sums.h"
#include "kernels/viterbi.h"

#include <algorithm>
#include <cmath>

using namespace gr::onebitmimo::kernels;
using namespace driver;

namespace {

/// Both sides of each vector width, and of loops over several vectors.
const sizes counts = { 1, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 129, 5000 };

void run_philox()
{
    const philox_key key{ 0xfedcba9876543210U, 3 };
    const philox_words first{ 0xfffffffdU, 1, 0xffffffffffffffffU, 2 };
    record<uint32_t>("philox", {}, { static_cast<uint32_t>(philox(key, first)[3]) });
    for (const size_t count : counts) {
        std::vector<uint8_t> bytes(count * sizeof(philox_words) + 2);
        philox_blocks(key, first, count, &bytes[1]);
        record("philox_blocks", { count }, bytes);
    }
}

void run_sums_and_quantizer()
{
    for (const size_t count : counts) {
        const auto a = uniform(count, 0, 1);
        const auto b = uniform(count, 0, 1);
        record<float>("dot_product", { count },
                      { static_cast<float>(dot_product(a.data(), b.data(), count)) });

        const size_t rows = 11;
        auto values = uniform(rows * (count + 1), -4, 4);
        std::vector<float> out(count + 1);
        column_energies(values.data(), rows, count, count + 1, 0.5f, out.data());
        record("column_energies", { count }, out);

        values[0] = count % 2 == 0 ? -0.0f : NAN;
        values[2] = -HUGE_VALF;
        quantize_uniform(values.data(), count, 0.75f, 3, out.data());
        record("quantize_uniform", { count }, out);
    }
}

void run_viterbi()
{
    for (const size_t count : counts) {
        // Whole numbers add up exactly, and make many paths equal.
        const auto whole = uniform<int>(2 * count, -4, 4);
        const std::vector<float> llrs(whole.begin(), whole.end());
        std::vector<uint8_t> bits(count + 1);
        viterbi({ 0155, 0117 }, llrs.data(), count, bits.data());
        record("viterbi", { count }, bits);
    }
}

void run_neighbors()
{
    for (const size_t count : counts) {
        auto i = uniform<double>(count);
        std::sort(i.begin(), i.end());
        i.insert(i.begin(), neighbor_block, HUGE_VAL);
        i.insert(i.end(), neighbor_block, HUGE_VAL);
        const auto q = uniform<double>(i.size());
        const auto whole = uniform<int>(i.size(), 0, 4);
        const std::vector<double> labels(whole.begin(), whole.end());
        const sorted_points points{ &i[neighbor_block], &q[neighbor_block],
                                    &labels[neighbor_block] };
        for (const size_t half : { 0, 1, 2 }) {
            const size_t rank = (count - 1) * half / 2;
            const place center{ points.i[rank], points.q[rank], rank };
            record<double>("nearest_with_label", { count, half },
                           { nearest_with_label(points, center, 1, 2) });
            record<size_t>("count_within", { count, half }, { count_within(points, center, 0.25) });
        }
    }
}

} // namespace

void driver::run_array_kernels()
{
    run_philox();
    run_sums_and_quantizer();
    run_viterbi();
    run_neighbors();
}
