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

/// The columns that the kernels take for `count` symbols.
int64_t padded_width(int64_t count) { return static_cast<int64_t>(kernels::round_up(count, 16)); }

/// Four padded rows: I and Q of the soft symbols, and then the precisions of I and Q.
fmatrix in_rows(const cmatrix& soft, const cmatrix& precisions)
{
    fmatrix rows = fmatrix::Zero(4, padded_width(soft.size()));
    for (int64_t i = 0; i < soft.size(); ++i) {
        rows(0, i) = soft(i).real();
        rows(1, i) = soft(i).imag();
        rows(2, i) = precisions(i).real();
        rows(3, i) = precisions(i).imag();
    }
    return rows;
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
    const fmatrix in = in_rows(soft, precisions);
    fmatrix out(4, in.cols());
    kernels::point_posterior(point_set(), in.row(0).data(), in.row(2).data(), 1, in.cols(),
                             out.row(0).data(), out.row(2).data());
    moments result{ cmatrix(soft.rows(), soft.cols()), cmatrix(soft.rows(), soft.cols()) };
    for (int64_t i = 0; i < soft.size(); ++i) {
        result.means(i) = { out(0, i), out(1, i) };
        result.variances(i) = { out(2, i), out(3, i) };
    }
    return result;
}

fmatrix constellation::llrs(const cmatrix& soft, const cmatrix& precisions) const
{
    const fmatrix in = in_rows(soft, precisions);
    // `axis` is 0 for I and 1 for Q.
    const auto log_likelihood = [&in](int64_t axis, float level) {
        return -0.5f * in.row(2 + axis).array() * (in.row(axis).array() - level).square();
    };
    const auto side = static_cast<int64_t>(point_set().side);
    fmatrix log_likelihoods(side > 0 ? side : order(), in.cols());
    if (side == 0) {
        for (int64_t label = 0; label < order(); ++label) {
            log_likelihoods.row(label) = log_likelihood(0, d_points[label].real()) +
                                         log_likelihood(1, d_points[label].imag());
        }
        return llrs(log_likelihoods).leftCols(soft.size());
    }
    // In a square constellation, Q decides the first half of the bits, and I the second.
    fmatrix result(d_bits, in.cols());
    for (const int64_t axis : { 0, 1 }) {
        for (int64_t level = 0; level < side; ++level) {
            log_likelihoods.row(level) = log_likelihood(axis, d_points[level].real());
        }
        kernels::bit_llrs(log_likelihoods.data(), d_bits / 2, in.cols(), max_llr,
                          &result((1 - axis) * d_bits / 2, 0));
    }
    return result.leftCols(soft.size());
}

fmatrix constellation::llrs(const fmatrix& log_likelihoods) const
{
    fmatrix padded = fmatrix::Zero(order(), padded_width(log_likelihoods.cols()));
    padded.leftCols(log_likelihoods.cols()) = log_likelihoods;
    fmatrix result(d_bits, padded.cols());
    kernels::bit_llrs(padded.data(), d_bits, padded.cols(), max_llr, result.data());
    return result.leftCols(log_likelihoods.cols());
}

} // namespace gr::onebitmimo::core
