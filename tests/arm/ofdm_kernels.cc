// SPDX-License-Identifier: GPL-3.0-or-later
// The part of the kernel driver that runs the OFDM kernels: FFTs, and matrices for each subcarrier.
#include "driver.h"
#include "kernels/channel_noise.h"
#include "kernels/fft.h"
#include "kernels/mix.h"
#include "kernels/probit.h"
#include "kernels/signs.h"
#include "kernels/subcarrier_matrices.h"

#include <algorithm>
#include <cmath>

using namespace gr::onebitmimo::kernels;
using namespace driver;

namespace {

/// The kernels whose rows hold a group of 16 antennas.
void run_antenna_groups()
{
    for (const size_t size : { 1, 2, 3, 4, 5, 8, 16, 32, 45, 96, 128, 600, 2048 }) {
        std::vector<std::complex<float>> twiddles(size);
        for (size_t n = 0; n < size; ++n) {
            twiddles[n] = std::polar(1.0, -2 * M_PI * static_cast<double>(n) / size);
        }
        record<size_t>("has_fft and row_of_bin", { size },
                       { has_fft(size), has_fft(7 * size), row_of_bin(size, size / 3) });
        auto rows = uniform(size * group_floats);
        forward_fft({ rows.data(), size, group_size, twiddles.data() });
        record("forward_fft", { size }, rows);
        inverse_fft({ rows.data(), size, group_size, twiddles.data() });
        record("inverse_fft", { size }, rows);

        const auto means = uniform(rows.size());
        const auto weights = uniform(2 * group_floats, 0, 4);
        rotate_rows({ rows.data(), size, group_size, nullptr }, twiddles.data(), weights.data(),
                    size % 3 == 1);
        rotate_signals({ rows.data(), size, group_size, nullptr }, means.data(), weights.data(), 0,
                       size % 3 == 1);
        record("rotate_rows and rotate_signals", { size }, rows);
        mix_groups({ { rows.data(), weights.data() }, { means.data(), &weights[group_floats] } },
                   size, rows.data());
        record("mix_groups", { size }, rows);

        unpack_group(random_signs(size, group_floats).data(), 4, size,
                     2 * std::min(size, group_size), rows.data());
        record("unpack_group", { size }, rows);
        std::vector<float> slopes(rows.size());
        std::vector<float> sums(group_floats);
        sign_slopes(rows.data(), means.data(), weights.data(), size, slopes.data(), sums.data());
        record("sign_slopes", { size }, slopes);
        record("sign_slopes sums", { size }, sums);

        noise_field noise;
        set_noise_field(noise, { 1, size, 2, 0 }, 2 * antenna_block, 0.5f);
        const noiseless_rows block{ means.data(), group_floats, 3, size, antenna_block, 13 };
        add_channel_noise(noise, block, rows.data(), group_floats);
        record("add_channel_noise to a block", { size }, rows);
        std::vector<uint8_t> signs(4 * size);
        draw_noisy_signs(noise, block, signs.data(), 4);
        record("draw_noisy_signs", { size }, signs);
    }
}

/// The kernels whose lanes run across subcarriers.
void run_subcarriers_at(size_t antennas, size_t users)
{
    const auto operand = [](std::vector<float>& values, size_t columns) {
        return subcarrier_operand{ values.data(), columns * entry_floats, entry_floats,
                                   values.size() };
    };
    auto rows = uniform(2 * tile_subcarriers * antennas * users);
    std::vector<float> h(rows.size());
    const subcarrier_rows layout{ rows.data(),      2 * antennas * users,
                                  nullptr,          tile_subcarriers,
                                  antennas * users, h.data(),
                                  h.size(),         0.5f };
    rows_to_entries(layout);
    record("rows_to_entries", { antennas, users }, h);
    entries_to_rows(layout);
    record("entries_to_rows", { antennas, users }, rows);

    subcarrier_operand transposed = operand(h, users);
    std::swap(transposed.row_stride, transposed.column_stride);
    std::vector<float> gram(entry_floats * users * users);
    const auto weights = uniform(antennas, 0.5, 1);
    multiply_subcarriers({ 1, users, users, antennas, transposed, operand(h, users),
                           operand(gram, users), true, weights.data(), false, true });
    record("multiply_subcarriers", { antennas, users }, gram);
    const auto added = uniform(users, 1, 2);
    invert_subcarriers(operand(gram, users), users, added.data(), tile_subcarriers);
    record("invert_subcarriers", { antennas, users }, gram);
    std::vector<float> forms(antennas);
    sum_quadratic_forms(operand(h, users), operand(gram, users), 1, antennas, users, forms.data());
    record("sum_forms", { antennas, users }, forms);
}

void run_subcarriers()
{
    for (const size_t antennas : { 1, 3, 4, 17, 130 }) {
        for (const size_t users : { 1, 2, 3, 4, 5, 9 }) {
            run_subcarriers_at(antennas, users);
        }
    }
}

} // namespace

void driver::run_ofdm_kernels()
{
    run_antenna_groups();
    run_subcarriers();
}
