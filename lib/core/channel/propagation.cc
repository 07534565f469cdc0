// SPDX-License-Identifier: GPL-3.0-or-later
// Computes H x + n or its signs, for a flat-fading H of M antennas x K users.
//
// A row is one channel use. Rows whose I and Q lie on a "grid", the signed sums of a few weights,
// take a faster method: kernels::draw_signs() if the output is packed signs, and otherwise, for
// QPSK, by_table(). All other rows, and all rows of an aging channel, take by_product().
#include "core/channel/propagation.h"
#include "core/channel/noisy_output.h"
#include "kernels/signs.h"

#include <utility>

namespace gr::onebitmimo::core {
namespace {

/// Samples are made in strips of this many values, which stay in cache.
constexpr int64_t strip_width = 1024;
// Rows per call of each method. More rows share the cost of loading H or its tables, but need
// larger buffers.
constexpr int64_t product_rows = 64;
constexpr int64_t table_rows = 512;
constexpr int64_t grid_rows = 2048;

/// Empirical: with at least this many users, QPSK is faster by table look-up than by a product.
constexpr int64_t min_table_users = 10;

/// The weights whose signed sums are the values that I and Q take (see kernels/bit_planes.h).
kernels::level_grid grid_of(const constellation& modulation)
{
    // Far above rounding errors, and far below the smallest weight of any constellation.
    constexpr float min_weight = 1e-3f;
    Eigen::ArrayXf residual(modulation.order());
    for (int label = 0; label < modulation.order(); ++label) {
        residual(label) = modulation.points()[label].real();
    }
    kernels::level_grid levels{ {}, 0 };
    while ((residual = residual.abs()).maxCoeff() > min_weight) {
        residual -= levels.weights.at(levels.planes++) =
            (residual.maxCoeff() + residual.minCoeff()) / 2;
    }
    return levels;
}

} // namespace

propagation::propagation(int64_t antennas, int64_t users, const constellation& modulation,
                         bool packed)
    : d_antennas(antennas),
      d_users(users),
      d_packed(packed),
      d_item_bytes(item_bytes(antennas, packed)),
      d_strips((2 * antennas + strip_width - 1) / strip_width),
      d_grids{ { { qpsk_level }, 1 } },
      d_filters(d_strips)
{
    if (packed && !modulation.is_qpsk() && !modulation.is_gaussian()) {
        d_grids.push_back(grid_of(modulation));
    }
    // Noise is added to whole blocks, so the padding must not hold NaN or denormals.
    const int64_t values = (packed ? product_rows : table_rows) * stride_of(0);
    std::fill_n(d_values.reserve(values), values, 0.0f);
}

void propagation::set_channel(channel_draw h, const random_stream& noise, double noise_variance)
{
    d_channel = std::move(h);
    const cmatrix& components = d_channel.components;
    d_transpose = transposed(components);
    kernels::set_noise_field(d_noise, noise.block(0), d_antennas,
                             static_cast<float>(std::sqrt(noise_variance / 2)));
    d_has_real_channel = d_has_filters = false;
    d_usable_grids.clear();
    if (d_channel.frequencies.size() > 1) {
        return;
    }
    const float* transpose = reals(d_transpose.data());
    d_kernel_channel = { static_cast<size_t>(d_antennas), static_cast<size_t>(d_users),
                         reals(components.data()), transpose,
                         d_packed ? kernels::largest_row_sum(transpose, d_antennas, d_users) : 0 };
    for (const kernels::level_grid& levels : d_grids) {
        if (d_packed ? kernels::can_draw_signs(d_kernel_channel, levels, d_noise.sigma)
                     : d_users >= min_table_users) {
            d_usable_grids.push_back(&levels);
        }
    }
}

std::pair<const kernels::level_grid*, int64_t> propagation::split(const cfloat* x, int64_t rows)
{
    const size_t count = 2 * d_users * rows;
    // A grid has at most three weights, each with a bit plane.
    uint8_t* planes = d_planes.reserve(3 * kernels::plane_bytes(count));
    for (const kernels::level_grid* levels : d_usable_grids) {
        const auto values_on_grid =
            static_cast<int64_t>(kernels::split_into_bit_planes(*levels, reals(x), count, planes));
        if (values_on_grid >= 2 * d_users) {
            return { levels, values_on_grid / (2 * d_users) };
        }
    }
    return { nullptr, 0 };
}

void propagation::apply(const cfloat* x, int64_t first, int64_t rows, uint8_t* out)
{
    while (rows > 0) {
        const int64_t max_rows = std::min(rows, d_packed ? grid_rows : table_rows);
        auto [levels, count] = split(x, max_rows);
        if (levels == nullptr) {
            // Takes all rows up to the next one that lies on a grid.
            for (count = 1; count < std::min(rows, product_rows) &&
                            split(x + count * d_users, /*rows=*/1).first == nullptr;) {
                ++count;
            }
            by_product(x, first, count, out);
        } else if (d_packed) {
            const kernels::plane_symbols symbols{ reals(x), static_cast<size_t>(count),
                                                  d_planes.data(),
                                                  kernels::plane_bytes(2 * d_users * max_rows) };
            kernels::draw_signs(d_kernel_channel, *levels, symbols, d_noise, first, out);
        } else {
            by_table(x, first, count, out);
        }
        x += count * d_users;
        first += count;
        rows -= count;
        out += count * d_item_bytes;
    }
}

int64_t propagation::width_of(int64_t strip) const
{
    return std::min(strip_width, 2 * d_antennas - strip * strip_width);
}

int64_t propagation::stride_of(int64_t strip) const
{
    // The extra vector keeps a column's values out of each other's cache sets.
    return static_cast<int64_t>(kernels::round_up(width_of(strip), 2 * kernels::antenna_block)) +
           16;
}

/// A QPSK symbol is a pair of signs, so H x is the combiner's F^H y for F = H^H qpsk_level.
void propagation::by_table(const cfloat* x, int64_t first, int64_t rows, uint8_t* out)
{
    uint8_t* signs = d_planes.reserve(rows * item_bytes(d_users, /*packed=*/true));
    kernels::pack_signs(reals(x), rows, 2 * d_users, signs);
    for (int64_t strip = 0; strip < d_strips; ++strip) {
        if (!d_has_filters) {
            const cmatrix filter =
                qpsk_level *
                d_transpose.middleCols(strip * strip_width / 2, width_of(strip) / 2).conjugate();
            kernels::tabulate_filter(reals(filter.data()), d_users, filter.cols(), /*amplitude=*/0,
                                     d_filters[strip]);
        }
        kernels::combine_signs(d_filters[strip], signs, rows, d_values.data(), stride_of(strip));
        add_noise_and_emit(strip, first, rows, out);
    }
    d_has_filters = true;
}

void propagation::by_product(const cfloat* x, int64_t first, int64_t rows, uint8_t* out)
{
    if (!std::exchange(d_has_real_channel, true)) {
        d_real_channel = real_form(d_transpose);
    }
    const float* inputs =
        reals(d_channel.frequencies.size() == 1 ? x : doppler_shifted(x, first, rows));
    for (int64_t strip = 0; strip < d_strips; ++strip) {
        multiply(inputs, rows, d_real_channel.middleCols(strip * strip_width, width_of(strip)),
                 d_values.data(), stride_of(strip));
        add_noise_and_emit(strip, first, rows, out);
    }
}

void propagation::add_noise_and_emit(int64_t strip, int64_t first, int64_t rows, uint8_t* out)
{
    const auto size = [](int64_t value) { return static_cast<size_t>(value); };
    write_noisy(d_noise,
                { d_values.data(), size(stride_of(strip)), size(first), size(rows),
                  size(strip * strip_width / 2), size(width_of(strip) / 2) },
                d_antennas, d_packed, out);
}

/// x[t] exp(j frequencies[l] t) for each component l of an aging channel, side by side.
const cfloat* propagation::doppler_shifted(const cfloat* x, int64_t first, int64_t rows)
{
    d_shifted_symbols.resize(rows, d_real_channel.rows() / 2);
    for (int64_t row = 0; row < rows; ++row) {
        int64_t column = 0;
        for (const double frequency : d_channel.frequencies) {
            const cfloat phasor(std::polar(1.0, frequency * static_cast<double>(first + row)));
            for (int64_t k = 0; k < d_users; ++k) {
                d_shifted_symbols(row, column++) = phasor * x[row * d_users + k];
            }
        }
    }
    return d_shifted_symbols.data();
}

} // namespace gr::onebitmimo::core
