// SPDX-License-Identifier: GPL-3.0-or-later
// Per-subcarrier products and inverses, against Eigen's product on each subcarrier alone.
#include "core/numerics/subcarrier_matrix.h"
#include "support.h"

#include <array>

namespace gr::onebitmimo::core::test {
namespace {

/// A tile has 16 subcarriers, so only 16 leaves no padding in the last tile.
constexpr std::array<int64_t, 3> subcarrier_counts = { 1, 16, 21 };

subcarrier_matrix random_subcarrier_matrix(int64_t subcarriers, int64_t rows, int64_t columns,
                                           uint32_t seed)
{
    subcarrier_matrix matrices(subcarriers, rows, columns);
    matrices.read(random_matrix<cmatrix>(subcarriers * rows, columns, seed).data());
    return matrices;
}

/// The matrix of one subcarrier, read directly from the documented layout.
zmatrix on_subcarrier(const subcarrier_matrix& matrices, int64_t subcarrier)
{
    constexpr int64_t tile_size = subcarrier_matrix::tile_size;
    zmatrix m(matrices.rows(), matrices.columns());
    for (int64_t i = 0; i < m.rows(); ++i) {
        for (int64_t j = 0; j < m.cols(); ++j) {
            const auto entry = matrices.entry(subcarrier / tile_size, i, j);
            m(i, j) = { entry(subcarrier % tile_size, 0), entry(subcarrier % tile_size, 1) };
        }
    }
    return m;
}

} // namespace

TEST_CASE("subcarrier_matrix stores row-major matrices, and pads its last tile with zeros")
{
    const auto values = random_matrix<cmatrix>(21, 15, 1); // 3 x 5 on each subcarrier.
    subcarrier_matrix matrices(21, 3, 5);
    matrices.values().setOnes();
    matrices.read(values.data());
    CHECK(on_subcarrier(matrices, 20)(2, 1) == cdouble(values(20, 11)));
    CHECK(relative_error(matrices.by_subcarrier(), to_double(values)) == 0);
    for (int64_t padding = 21; padding < 32; ++padding) {
        CHECK(on_subcarrier(matrices, padding).isZero(0));
    }
}

TEST_CASE("subcarrier_matrix multiplies on each subcarrier")
{
    for (const int64_t subcarriers : subcarrier_counts) {
        CAPTURE(subcarriers);
        // Odd sizes leave a remainder after the kernel's blocks of rows and of columns.
        const subcarrier_matrix a = random_subcarrier_matrix(subcarriers, 7, 5, 2);
        const subcarrier_matrix b = random_subcarrier_matrix(subcarriers, 5, 3, 3);
        const subcarrier_matrix addend = random_subcarrier_matrix(subcarriers, 7, 3, 4);
        const Eigen::ArrayXf weights = Eigen::ArrayXf::LinSpaced(7, 0.5f, 2);
        subcarrier_matrix overwritten = random_subcarrier_matrix(subcarriers, 7, 3, 4);
        subcarrier_matrix accumulated = random_subcarrier_matrix(subcarriers, 7, 3, 4); // addend
        subcarrier_matrix correlation(subcarriers, 5, 3);
        subcarrier_matrix weighted_gram(subcarriers, 5, 5);
        multiply(overwritten, a, b);
        multiply(accumulated, a, b, true);
        multiply(correlation, a.adjoint(), addend);
        weighted_product(weighted_gram, a, weights, a);

        zmatrix diagonal = zmatrix::Zero(7, 7);
        for (int64_t i = 0; i < 7; ++i) {
            diagonal(i, i) = weights(i);
        }
        for (int64_t s = 0; s < subcarriers; ++s) {
            CAPTURE(s);
            const zmatrix a_s = on_subcarrier(a, s);
            const zmatrix addend_s = on_subcarrier(addend, s);
            const zmatrix ab = eigen_product(a_s, on_subcarrier(b, s));
            CHECK(relative_error(on_subcarrier(overwritten, s), ab) < 1e-6);
            CHECK(relative_error(on_subcarrier(accumulated, s), ab + addend_s) < 1e-6);
            CHECK(relative_error(on_subcarrier(correlation, s),
                                 eigen_product(adjoint_of(a_s), addend_s)) < 1e-6);
            CHECK(relative_error(on_subcarrier(weighted_gram, s),
                                 eigen_product(adjoint_of(a_s), eigen_product(diagonal, a_s))) <
                  1e-6);
        }
    }
}

TEST_CASE("subcarrier_matrix inverts on each subcarrier, and its padding is not singular")
{
    constexpr std::array<float, 5> loading = { 0.5f, 1, 2, 4, 8 };
    for (const int64_t subcarriers : subcarrier_counts) {
        for (const bool is_loaded : { false, true }) {
            CAPTURE(subcarriers);
            CAPTURE(is_loaded);
            const subcarrier_matrix a = random_subcarrier_matrix(subcarriers, 12, 5, 5);
            subcarrier_matrix inverse(subcarriers, 5, 5);
            weighted_product(inverse, a, {}, a);
            CHECK(inverse.invert(is_loaded ? loading.data() : nullptr));
            for (int64_t s = 0; s < subcarriers; ++s) {
                CAPTURE(s);
                zmatrix g = eigen_product(adjoint_of(on_subcarrier(a, s)), on_subcarrier(a, s));
                for (int64_t i = 0; i < 5 && is_loaded; ++i) {
                    g(i, i) += loading.at(i);
                }
                CHECK(relative_error(eigen_product(g, on_subcarrier(inverse, s)),
                                     zmatrix::Identity(5, 5)) < 1e-5);
            }
        }
    }
}

TEST_CASE("subcarrier_matrix reports one singular subcarrier, and still inverts the others")
{
    for (const int64_t singular : { 0, 20 }) {
        CAPTURE(singular);
        // [[1, r], [r, 1]] has the inverse [[1, -r], [-r, 1]] / (1 - r^2).
        cmatrix values = cmatrix::Ones(21, 4);
        for (int64_t s = 0; s < 21; ++s) {
            values(s, 1) = values(s, 2) = s == singular ? 1.0f : 0.5f;
        }
        zmatrix expected(2, 2);
        expected(0, 0) = expected(1, 1) = 4.0 / 3;
        expected(0, 1) = expected(1, 0) = -2.0 / 3;
        subcarrier_matrix matrices(21, 2, 2);
        matrices.read(values.data());
        CHECK_FALSE(matrices.invert());
        for (int64_t s = 0; s < 21; ++s) {
            const double error = relative_error(on_subcarrier(matrices, s), expected);
            CHECK((s == singular ? std::isfinite(error) : error < 1e-6));
        }
    }
}

} // namespace gr::onebitmimo::core::test
