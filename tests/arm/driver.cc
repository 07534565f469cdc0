// SPDX-License-Identifier: GPL-3.0-or-later
// Runs every kernel on seeded inputs, prints the targets, and writes the results to a file for
// test_arm.py. To add a kernel, write a function that calls record(), and call it from main().
// The OFDM kernels are in ofdm_kernels.cc, and those without a matrix in array_kernels.cc.
#include "driver.h"
#include "kernels/combine.h"
#include "kernels/conditioning.h"
#include "kernels/correlate.h"
#include "kernels/dispatch.h"
#include "kernels/gaussian.h"
#include "kernels/intervals.h"
#include "kernels/invert.h"
#include "kernels/labels.h"
#include "kernels/noisy_signs.h"
#include "kernels/posterior.h"
#include "kernels/probit.h"
#include "kernels/product.h"
#include "kernels/sign_products.h"
#include "kernels/signs.h"
#include "kernels/transpose.h"

#include <algorithm>
#include <iostream>
#include <limits>

using namespace gr::onebitmimo::kernels;
using namespace driver;

namespace {

/// Both sides of each vector width, and of the tiles of two, three and four vectors.
const sizes widths = { 1, 2, 3, 4, 5, 7, 8, 9, 11, 12, 13, 15, 16, 17, 31, 32, 33, 47, 48, 49, 65 };

void run_signs()
{
    for (const size_t width : widths) {
        const size_t rows = 5;
        auto values = uniform(rows * width);
        values[0] = -0.0f;
        values[2] = -std::numeric_limits<float>::quiet_NaN();
        values[4] = -std::numeric_limits<float>::denorm_min();
        std::vector<uint8_t> packed(rows * ceil_div(width, 8) + 1);
        pack_signs(values.data(), rows, width, packed.data());
        record("pack_signs", { width }, packed);

        const auto integers = uniform<int16_t>(rows * width, -32768, 32767);
        std::vector<uint8_t> of_integers(packed.size());
        pack_signs(integers.data(), rows, width, of_integers.data());
        record("pack_signs of integers", { width }, of_integers);
        to_floats(integers.data(), integers.size(), values.data());
        record("to_floats", { width }, values);

        std::vector<float> units(rows * width + 1);
        unpack_signs(packed.data(), rows, width, units.data());
        record("unpack_signs", { width }, units);
        record<int>("all_magnitudes_equal", { width },
                    { all_magnitudes_equal(units.data(), rows * width, 1),
                      all_magnitudes_equal(units.data(), rows * width + 1, 1) });
    }
}

void run_combine_at(size_t antennas, size_t users, sizes row_counts)
{
    sign_weights weights;
    sign_weights rounded;
    const auto filter = uniform(2 * antennas * users);
    tabulate_filter(filter.data(), antennas, users, 0, weights);
    tabulate_filter(filter.data(), antennas, users, 1e3f, rounded);
    for (const size_t rows : row_counts) {
        const size_t stride = 2 * users + 1;
        std::vector<float> out(rows * stride);
        const auto signs = random_signs(rows, 2 * antennas);
        combine_signs(weights, signs.data(), rows, out.data(), stride);
        record("combine_signs", { antennas, users, rows }, out);

        std::vector<float> parts(4 * rows * users + 1);
        multiply_signs(signs.data(), rows, filter.data(), antennas, 2 * users, parts.data());
        record("multiply_signs", { antennas, users, rows }, parts);

        std::vector<float> near(out.size());
        combine_signs(rounded, signs.data(), rows, near.data(), stride);
        const float rms = std::sqrt(4.0f / 3 * static_cast<float>(antennas));
        record<int>("combine_signs, rounded, is within 2e-3", { antennas, users, rows },
                    { std::equal(out.begin(), out.end(), near.begin(), [rms](float a, float b) {
                        return std::abs(a - b) < 2e-3f * rms;
                    }) });
    }
}

void run_combine()
{
    // The byte table ends at 64 x 8, a band at 32 users, and a NEON chunk at 48 antennas.
    for (const size_t antennas : { 1, 3, 4, 5, 16, 17, 48, 49, 64, 65, 130 }) {
        for (const size_t users : { 1, 2, 3, 8, 9, 32, 33 }) {
            run_combine_at(antennas, users, { 1, 7, 8, 9, 16, 17, 41 });
        }
    }
    run_combine_at(520, 66, { 17, 1030 }); // Too large a table for the cache.
}

void run_correlate()
{
    // Counts by byte are added up after 31 words of 32 rows, and those by word after 128.
    for (const size_t rows : { 1, 31, 32, 33, 992, 993, 4096, 4097 }) {
        sign_columns a;
        transpose_signs(random_signs(rows, 6).data(), rows, 6, a);
        for (const size_t columns : { 2, 4, 6, 8, 10, 12, 14, 32, 34, 128, 130 }) {
            sign_columns b;
            transpose_signs(random_signs(rows, columns).data(), rows, columns, b);
            const size_t stride = count_stride(columns);
            std::vector<uint32_t> across(a.columns * stride);
            std::vector<uint32_t> within(columns * stride);
            count_differences(a, b, false, across.data());
            count_differences(a, b, true, across.data());
            count_differences(b, b, false, within.data());
            std::vector<uint32_t> valid_counts;
            for (size_t j = 0; j < columns; ++j) {
                for (size_t i = 0; i < a.columns; ++i) {
                    valid_counts.push_back(across[i * stride + j]);
                }
                for (size_t i = j - j % 2; i < columns; ++i) {
                    valid_counts.push_back(within[i * stride + j]);
                }
            }
            record("count_differences", { rows, columns }, valid_counts);
            std::vector<float> sums(a.columns * columns / 2 + 1);
            complex_correlations(across.data(), 2 * rows, a.columns / 2, columns / 2, 0.5f,
                                 sums.data());
            record("complex_correlations", { rows, columns }, sums);
        }
    }
}

template <typename T>
void run_product_at(size_t rows, size_t columns, size_t depth)
{
    const auto a = uniform<T>(rows * depth);
    const auto b = uniform<T>(depth * columns);
    auto c = uniform<T>(rows * (columns + 1));
    product<T> job{ rows,     columns, depth,    a.data(),    depth, 1,
                    b.data(), columns, c.data(), columns + 1, false };
    multiply(job);
    job.a_row_stride = 1;
    job.a_depth_stride = rows;
    job.accumulate = true;
    multiply(job);
    record("multiply", { sizeof(T), rows, columns, depth }, c);
}

template <typename T>
void run_product()
{
    for (const size_t columns : widths) {
        for (const size_t rows : { 1, 2, 7, 8, 11 }) {
            run_product_at<T>(rows, columns, 5);
        }
    }
    for (const size_t rows : { 256, 257 }) {
        for (const size_t depth : { 1, 128, 129 }) {
            run_product_at<T>(rows, 13, depth);
        }
    }
}

void run_gaussian()
{
    for (const size_t width : { 1, 3, 4, 5, 31, 32, 33, 64, 65, 96, 97, 800 }) {
        const gaussian_row_key name{ { 1, 0x80000000U, 3, 0xffffffffU },
                                     static_cast<uint32_t>(width) };
        auto out = uniform(round_up(width, gaussian_block) + 1);
        draw_gaussians(name, 0.5f, width, out.data());
        record("draw_gaussians", { width }, out);
    }
}

/// Where can_draw_signs() is false, as on the plain target, the signs of the floats are recorded.
void run_channel_at(size_t antennas, size_t users, const level_grid& levels, float sigma)
{
    using cfloat = std::complex<float>;
    const size_t rows = 70;
    const auto h = uniform(2 * antennas * users);
    std::vector<float> transpose(h.size());
    transpose_complex(reinterpret_cast<const cfloat*>(h.data()), antennas, users,
                      reinterpret_cast<cfloat*>(transpose.data()));
    record("transpose_complex", { antennas, users, levels.planes }, transpose);
    std::vector<float> x(2 * rows * users);
    for (size_t i = 0; i < x.size() * levels.planes; ++i) {
        x[i % x.size()] += (engine() % 2 == 0 ? 1.0f : -1.0f) * levels.weights[i / x.size()];
    }
    std::vector<uint8_t> planes(3 * plane_bytes(x.size()));
    record<size_t>("split_into_bit_planes", { antennas, users, levels.planes },
                   { split_into_bit_planes(levels, x.data(), x.size(), planes.data()) });

    noise_field noise;
    set_noise_field(noise, { 1, antennas, users, 0 }, antennas, sigma);
    const size_t bytes = ceil_div(antennas, 4);
    std::vector<uint8_t> signs(rows * bytes + 1);
    std::vector<float> samples;
    for (size_t row = 0; row < rows; ++row) {
        samples.assign(2 * round_up(antennas, antenna_block), 0);
        for (size_t i = 0; i < antennas * users; ++i) {
            reinterpret_cast<cfloat*>(samples.data())[i / users] +=
                reinterpret_cast<const cfloat*>(h.data())[i] *
                reinterpret_cast<const cfloat*>(x.data())[row * users + i % users];
        }
        add_channel_noise(noise, { samples.data(), 0, 5 + row, 1, 0, antennas }, samples.data(), 0);
        pack_signs(samples.data(), 1, 2 * antennas, &signs[row * bytes]);
    }
    samples.resize(2 * antennas);
    record("add_channel_noise", { antennas, users, levels.planes }, samples);
    const flat_channel channel{ antennas, users, h.data(), transpose.data(),
                                largest_row_sum(transpose.data(), antennas, users) };
    if (can_draw_signs(channel, levels, sigma)) {
        std::fill(signs.begin(), signs.end(), 0);
        draw_signs(channel, levels, { x.data(), rows, planes.data(), plane_bytes(x.size()) }, noise,
                   5, signs.data());
    }
    record("draw_signs", { antennas, users, levels.planes }, signs);
}

void run_channel()
{
    for (const size_t antennas : { 1, 3, 4, 5, 16, 17, 64, 65, 130 }) {
        for (const size_t users : { 1, 2, 9, 17 }) {
            run_channel_at(antennas, users, { { 0.75f }, 1 }, 2);
            run_channel_at(antennas, users, { { 0.5f, 0.25f, 0.125f }, 3 }, 0.125f);
        }
    }
}

void run_conditioning()
{
    for (const size_t width : widths) {
        for (const size_t count : { 1, 3, 4, 5, 9 }) {
            const auto rows = uniform(2 * count * width);
            std::vector<float> out(2 * width + 1);
            const auto weights = uniform(count);
            const fir_job sum{ rows.data(), weights.data(), count, { 0.5f, -2 } };
            fir_rows(&sum, 1, 2 * width, out.data());
            record("weighted_rows", { width, count }, out);
            const std::vector<fir_job> run(count + 4, sum); // Jobs that share their taps.
            out.resize(2 * width * run.size() + 1);
            fir_rows(run.data(), run.size(), 2 * width, out.data());
            record("weighted_rows of a run", { width, count }, out);
        }
        for (const bool take_sign : { false, true }) {
            const size_t rows = 40;
            auto in = uniform(rows * width);
            in[0] = 0;
            in[10 * width] = std::numeric_limits<float>::quiet_NaN();
            in[11 * width] = std::numeric_limits<float>::infinity();
            in[30 * width] = 100;
            auto weights = uniform(rows, 0, 0.125);
            weights[20] = -1;
            const size_t padded = round_up(width, 16);
            std::vector<std::vector<float>> arrays(8, std::vector<float>(padded));
            arrays[4].assign(padded, 1);
            const column_state state{
                arrays[0].data(), arrays[1].data(),
                arrays[2].data(), arrays[3].data(),
                arrays[4].data(), { arrays[5].data(), arrays[6].data(), arrays[7].data() }
            };
            std::vector<float> out(rows * width + 1);
            remove_dc({ width, 1ULL << 33U, take_sign, weights.data() }, state, in.data(), rows,
                      out.data());
            record("remove_dc", { width, take_sign }, out);
            for (size_t i = 0; i < arrays.size(); ++i) {
                arrays[i].resize(width);
                record("remove_dc state", { width, take_sign, i }, arrays[i]);
            }
        }
    }
}

void run_invert()
{
    for (size_t size = 1; size <= max_hermitian_size; ++size) {
        const size_t stride = size + 1;
        auto matrix = uniform<double>(2 * size * stride);
        for (size_t i = 0; i < size; ++i) {
            matrix[2 * (i * stride + i)] = 2.0 * static_cast<double>(size);
        }
        for (const size_t min_pivot : { 100, 1 }) { // The first is refused.
            const std::vector<double> pivots(size, static_cast<double>(min_pivot));
            auto* values = reinterpret_cast<std::complex<double>*>(matrix.data());
            record<int>("invert_hermitian accepts", { size, min_pivot },
                        { invert_hermitian(values, size, stride, pivots.data()) });
            record("invert_hermitian", { size, min_pivot }, matrix);
        }
        const auto entries = uniform<double>(size * size);
        std::vector<double> symmetric(entries.size());
        for (size_t i = 0; i < entries.size(); ++i) {
            symmetric[i] = i % (size + 1) == 0 ? 2.0 * static_cast<double>(size)
                                               : entries[i] + entries[i % size * size + i / size];
        }
        invert_symmetric(symmetric.data(), size);
        record("invert_symmetric", { size }, symmetric);
        for (const size_t width : { 16, 48 }) {
            auto triangle = uniform(size * (size + 1) / 2 * width);
            auto vectors = uniform(size * width);
            for (size_t i = 0; i < size; ++i) {
                std::fill_n(&triangle[i * (i + 3) / 2 * width], width, static_cast<float>(size));
            }
            invert_and_solve(triangle.data(), size, width, vectors.data());
            record("invert_and_solve inverses", { size, width }, triangle);
            record("invert_and_solve vectors", { size, width }, vectors);
        }
    }
}

void run_posterior()
{
    const auto coordinates = uniform(32);
    const auto* points = reinterpret_cast<const std::complex<float>*>(coordinates.data());
    const std::complex<float> qpsk[] = { { 1, 1 }, { 1, -1 }, { -1, 1 }, { -1, -1 } };
    for (const point_set set :
         { point_set{ points, 8, 0 }, point_set{ points, 16, 4 }, point_set{ qpsk, 4, 2 } }) {
        for (const size_t width : { 16, 48 }) {
            const size_t pairs = 3;
            const auto observed = uniform(2 * pairs * width);
            const auto precision = uniform(observed.size(), 0, 32);
            std::vector<float> mean(observed.size());
            std::vector<float> variance(observed.size());
            point_posterior(set, observed.data(), precision.data(), pairs, width, mean.data(),
                            variance.data());
            record("point_posterior mean", { set.count, width }, mean);
            record("point_posterior variance", { set.count, width }, variance);
        }
    }
    for (size_t bits = 1; bits <= 6; ++bits) {
        const size_t width = 32;
        auto log_likelihoods = uniform(width << bits, -32, 0);
        log_likelihoods[1] = std::numeric_limits<float>::quiet_NaN();
        log_likelihoods[2] = -HUGE_VALF;
        std::vector<float> llrs(bits * width);
        bit_llrs(log_likelihoods.data(), bits, width, 20, llrs.data());
        record("bit_llrs", { bits }, llrs);
    }
    for (const size_t count : widths) {
        const auto received = uniform(2 * count);
        std::vector<uint8_t> labels(count + 1);
        qpsk_labels(received.data(), count, labels.data());
        record("quadrants", { count }, labels);
        square_labels(received.data(), count, 8, 4, labels.data());
        record("square_labels", { count }, labels);
        for (const size_t order : { 4, 16 }) {
            std::vector<float> symbols(2 * count + 1);
            map_labels(labels.data(), count, coordinates.data(), order, symbols.data());
            record("map_labels", { count, order }, symbols);
        }
        const auto random_labels = uniform<uint8_t>(140 * count, 0, 4);
        std::vector<uint64_t> errors(2 * count);
        count_errors(random_labels.data(), &random_labels[70 * count], 70, count, errors.data(),
                     &errors[count]);
        record("count_errors", { count }, errors);
        std::vector<float> sent(2 * count);
        for (size_t i = 0; i < sent.size(); ++i) {
            sent[i] = coordinates[i % coordinates.size()];
        }
        const double bits =
            equivocation({ points, 16, 0 }, received.data(), sent.data(), count, 0.25f);
        const double of_qpsk =
            equivocation({ points, 4, 2 }, received.data(), sent.data(), count, 0.25f);
        record<float>("equivocation", { count },
                      { static_cast<float>(bits), static_cast<float>(of_qpsk) });
        std::vector<float> scaled(sent.size());
        std::transform(sent.begin(), sent.end(), received.begin(), scaled.begin(),
                       [](float s, float r) { return 2 * s + r / 8; });
        scaled.push_back(static_cast<float>(equalize_gain(scaled.data(), sent.data(), count)));
        record("equalize_gain", { count }, scaled);
    }
}

std::vector<uint64_t> sign_words(size_t count, double low, double high)
{
    std::vector<uint64_t> words(count);
    for (size_t problem = 0; problem < batch; ++problem) {
        set_sign_bits(uniform(count, low, high).data(), count, problem, words.data());
    }
    return words;
}

void run_probit()
{
    for (const size_t count : widths) {
        std::vector<float> out(count + 1);
        log_normal_cdf(uniform(count, -10, 10).data(), count, out.data());
        record("log_normal_cdf", { count }, out);
        record("set_sign_bits", { count }, sign_words(count, -1, 1));
    }
    for (const size_t pairs : { 1, 5 }) {
        const size_t count = 2 * pairs * batch;
        std::vector<float> first(count);
        std::vector<float> second(count);
        probit_slopes(uniform(count, -10, 10).data(), count, first.data(), second.data());
        record("probit_slopes first", { pairs }, first);
        record("probit_slopes second", { pairs }, second);

        const auto y = sign_words(2 * pairs, -1, 1);
        auto missing = sign_words(2 * pairs, -1, 7);
        missing[0] = 0;
        auto mean = uniform(count, -3, 3);
        auto variance = uniform(count, 0.125, 1);
        auto step = uniform(batch, 0, 1);
        step[1] = 1;
        const probit_rows z{ pairs, y.data(), missing.data(), mean.data(), variance.data(), 0.25f };

        auto slope = uniform(count);
        std::vector<float> curvature(count / 2);
        auto radial_curvature = uniform(batch);
        diagonal_probit_step(z, step.data(), slope.data(), curvature.data(),
                             radial_curvature.data());
        record("diagonal_probit_step mean", { pairs }, mean);
        record("diagonal_probit_step slope", { pairs }, slope);
        record("diagonal_probit_step curvature", { pairs }, curvature);
        record("diagonal_probit_step length", { pairs }, radial_curvature);

        auto precision = uniform(count, 0, 0.5);
        auto shift = uniform(count);
        full_probit_step(z, step.data(), precision.data(), shift.data());
        record("full_probit_step mean", { pairs }, mean);
        record("full_probit_step variance", { pairs }, variance);
        record("full_probit_step precision", { pairs }, precision);
        record("full_probit_step shift", { pairs }, shift);
    }
}

void run_intervals()
{
    constexpr size_t rows = 2;
    constexpr size_t count = rows * batch;
    auto low = uniform(count, -3, 3);
    auto high = uniform(count, 0, 2);
    std::transform(low.begin(), low.end(), high.begin(), high.begin(), std::plus());
    low[0] = -HUGE_VALF;
    high[1] = HUGE_VALF;
    high[2] = low[2];
    const auto noise = uniform(count, 0.125, 1);
    const interval_rows z{ rows, low.data(), high.data(), noise.data() };
    auto mean = uniform(count, -3, 3);
    auto variance = uniform(count, 0.125, 1);
    std::vector<float> sums(batch);
    interval_log_likelihoods(z, mean.data(), variance.data(), sums.data());
    record("interval_log_likelihoods", {}, sums);

    constexpr size_t width = 32;
    std::vector<float> first(count);
    auto second_sums = uniform(width);
    interval_slopes(low.data(), high.data(), mean.data(), noise.data(), count / width, first.data(),
                    second_sums.data());
    record("interval_slopes first", {}, first);
    record("interval_slopes second", {}, second_sums);

    auto precision = uniform(count, 0, 0.5);
    auto shift = uniform(count);
    full_interval_step(z, uniform(batch, 0, 1).data(), mean.data(), variance.data(),
                       precision.data(), shift.data());
    record("full_interval_step precision", {}, precision);
    record("full_interval_step shift", {}, shift);
}

} // namespace

int main(int, char** arguments)
{
    try {
        std::cout << active_target() << " of";
        for (const auto& target : available_targets()) {
            std::cout << ' ' << target;
        }
        results.exceptions(std::ios::failbit | std::ios::badbit);
        results.open(arguments[1], std::ios::binary);
        run_signs();
        run_combine();
        run_correlate();
        run_product<float>();
        run_product<double>();
        run_gaussian();
        run_channel();
        run_conditioning();
        run_invert();
        run_posterior();
        run_probit();
        run_intervals();
        run_ofdm_kernels();
        run_array_kernels();
        results.close();
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
