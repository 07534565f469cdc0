// SPDX-License-Identifier: GPL-3.0-or-later
// The points of the Gray-coded constellations, their slicers, and log-MAP soft demapping.
//
// A "label" is the index of a point, and holds its bits. Three bits mean 8-PSK, and an even number
// square QAM. An LLR is ln P(1) / P(0).
#include "core/frames/constellation.h"
#include "core/numerics/checks.h"
#include "kernels/labels.h"
#include "kernels/scratch.h"

#include <algorithm>
#include <array>

namespace gr::onebitmimo::core {
namespace {

constexpr int max_bits = 6;

constexpr int gray(int index) { return index ^ (index >> 1); }

/// Half the distance between adjacent points of square QAM with unit mean energy.
double half_step(int side) { return std::sqrt(1.5 / (side * side - 1)); }

float clipped_llr(float llr) { return std::isnan(llr) ? 0 : std::clamp(llr, -max_llr, max_llr); }

/// The LLRs of the `bits` bits of an index into `log_likelihoods`, most significant first.
void index_llrs(const float* log_likelihoods, int bits, float* out)
{
    if (bits == 1) {
        out[0] = clipped_llr(log_likelihoods[1] - log_likelihoods[0]);
        return;
    }
    const int count = 1 << bits;
    const float best = *std::max_element(log_likelihoods, log_likelihoods + count);
    std::array<std::array<double, 2>, max_bits> mass{};
    for (int index = 0; index < count; ++index) {
        const double weight =
            std::exp(static_cast<double>(std::max(log_likelihoods[index] - best, -2 * max_llr)));
        for (int bit = 0; bit < bits; ++bit) {
            mass[bit][(index >> bit) & 1] += weight;
        }
    }
    for (int bit = 0; bit < bits; ++bit) {
        out[bits - 1 - bit] =
            clipped_llr(static_cast<float>(std::log(mass[bit][1] / mass[bit][0])));
    }
}

} // namespace

constellation::constellation(std::string name, int bits)
    : d_name(std::move(name)), d_bits(bits), d_points(is_gaussian() ? 0 : order())
{
    if (is_gaussian()) {
        return;
    }
    if (bits == 3) { // Labelled as gr-digital's constellation_8psk.
        constexpr std::array<int, 8> counterclockwise = { 0, 4, 5, 1, 3, 7, 6, 2 };
        for (int i = 0; i < 8; ++i) {
            d_points[counterclockwise[i]] = std::polar(1.0, (2 * i + 1) * pi / 8);
        }
        return;
    }
    // The low half of a label gives I and the high half Q.
    const int side = 1 << (bits / 2);
    for (int q = 0; q < side; ++q) {
        for (int i = 0; i < side; ++i) {
            d_points[gray(q) * side + gray(i)] =
                half_step(side) * cdouble(2 * i + 1 - side, 2 * q + 1 - side);
        }
    }
}

std::vector<std::string> constellation::names() { return { "qpsk", "8psk", "16qam", "64qam" }; }

const constellation& constellation::named(const std::string& name)
{
    static const std::array<constellation, 5> all = { { { names()[0], 2 },
                                                        { names()[1], 3 },
                                                        { names()[2], 4 },
                                                        { names()[3], max_bits },
                                                        { "gaussian", 0 } } };
    std::vector<std::string> known = names();
    known.push_back(all.back().name());
    return all[choose("modulation", name, known)];
}

void constellation::require_points(const std::string& what, const char* fix) const
{
    require(!is_gaussian(), what,
            " needs a constellation, and modulation=gaussian has none: ", fix);
}

void constellation::map(const uint8_t* labels, int64_t count, cfloat* out) const
{
    kernels::map_labels(labels, count, reals(d_points.data()), order(), reals(out));
}

void constellation::check(const uint8_t* labels, int64_t count) const
{
    const int largest = count > 0 ? *std::max_element(labels, labels + count) : 0;
    require(largest < order(), "the label ", largest, " is not a ", d_name, " label: use 0 to ",
            order() - 1, ", one label a byte");
}

void constellation::decide(const cfloat* soft, int64_t count, uint8_t* labels) const
{
    const float* values = reals(soft);
    if (is_qpsk()) {
        kernels::qpsk_labels(values, count, labels);
        return;
    }
    if (d_bits == 3) {
        for (int64_t n = 0; n < count; ++n) {
            const float i = values[2 * n];
            const float q = values[2 * n + 1];
            labels[n] = (i > 0 ? 0 : 1) + (q > 0 ? 0 : 2) + (std::abs(i) > std::abs(q) ? 0 : 4);
        }
        return;
    }
    const int side = 1 << (d_bits / 2);
    kernels::square_labels(values, count, side, static_cast<float>(0.5 / half_step(side)), labels);
}

cmatrix constellation::nearest_points(const cmatrix& soft) const
{
    std::vector<uint8_t> labels(soft.size());
    cmatrix points(soft.rows(), soft.cols());
    decide(soft.data(), soft.size(), labels.data());
    map(labels.data(), soft.size(), points.data());
    return points;
}

constellation::moments constellation::posterior(const cmatrix& soft,
                                                const cmatrix& precisions) const
{
    // The kernel takes a padded row of I and one of Q, for each of its two inputs and two outputs.
    const int64_t count = soft.size();
    fmatrix rows = fmatrix::Zero(8, static_cast<int64_t>(kernels::round_up(count, 16)));
    rows.block(0, 0, 2, count) = as_reals(soft).reshaped(2, count);
    rows.block(2, 0, 2, count) = as_reals(precisions).reshaped(2, count);
    kernels::point_posterior(point_set(), rows.row(0).data(), rows.row(2).data(), 1, rows.cols(),
                             rows.row(4).data(), rows.row(6).data());
    moments result{ soft, soft };
    as_reals(result.means).reshaped(2, count) = rows.block(4, 0, 2, count);
    as_reals(result.variances).reshaped(2, count) = rows.block(6, 0, 2, count);
    return result;
}

void constellation::llrs(cfloat soft, float variance_i, float variance_q, float* out) const
{
    const auto of_i = [scale = -0.5f / variance_i](float error) { return scale * error * error; };
    const auto of_q = [scale = -0.5f / variance_q](float error) { return scale * error * error; };
    std::array<float, 8> first{};
    if (d_bits == 3) {
        for (int label = 0; label < 8; ++label) {
            first[label] = of_i(soft.real() - d_points[label].real()) +
                           of_q(soft.imag() - d_points[label].imag());
        }
        index_llrs(first.data(), d_bits, out);
        return;
    }
    // In a square constellation, Q and I each decide half of the bits.
    std::array<float, 8> second{};
    for (int half = 0; half < 1 << (d_bits / 2); ++half) {
        first[half] = of_q(soft.imag() - d_points[half].real());
        second[half] = of_i(soft.real() - d_points[half].real());
    }
    index_llrs(first.data(), d_bits / 2, out);
    index_llrs(second.data(), d_bits / 2, out + d_bits / 2);
}

void constellation::llrs(const float* log_likelihoods, float* out) const
{
    index_llrs(log_likelihoods, d_bits, out);
}

} // namespace gr::onebitmimo::core
