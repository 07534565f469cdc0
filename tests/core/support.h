// SPDX-License-Identifier: GPL-3.0-or-later
// What the core's unit tests share: doctest, seeded matrices, and a measure of their difference.
#pragma once

#include "core/numerics/matrix.h"

#include <doctest/doctest.h>

#include <random>

namespace gr::onebitmimo::core::test {

/// Independent entries, whose real and imaginary parts are uniform on (-1, 1).
template <typename Matrix = zmatrix>
Matrix random_matrix(int64_t rows, int64_t columns, uint32_t seed)
{
    std::mt19937 engine(seed);
    std::uniform_real_distribution<float> uniform(-1, 1);
    Matrix values(rows, columns);
    for (int64_t i = 0; i < 2 * values.size(); ++i) {
        reals(values.data())[i] = uniform(engine);
    }
    return values;
}

inline zmatrix adjoint_of(const zmatrix& a) { return a.adjoint(); }

/// a b by Eigen's coefficient-wise product, which shares no code with the kernels.
inline zmatrix eigen_product(const zmatrix& a, const zmatrix& b) { return a.lazyProduct(b); }

/// |actual - expected| / |expected| in the Frobenius norm. NaN fails any upper bound.
inline double relative_error(const zmatrix& actual, const zmatrix& expected)
{
    REQUIRE(actual.rows() == expected.rows());
    REQUIRE(actual.cols() == expected.cols());
    double error = 0;
    double energy = 0;
    for (int64_t i = 0; i < expected.size(); ++i) {
        error += std::norm(actual.data()[i] - expected.data()[i]);
        energy += std::norm(expected.data()[i]);
    }
    return std::sqrt(error / energy);
}

inline double relative_error(const cmatrix& actual, const zmatrix& expected)
{
    return relative_error(to_double(actual), expected);
}

} // namespace gr::onebitmimo::core::test
