// SPDX-License-Identifier: GPL-3.0-or-later
// The matrix products on the SIMD kernel, against Eigen's.
#include "core/numerics/matrix.h"
#include "support.h"

#include <array>

namespace gr::onebitmimo::core::test {
namespace {

zmatrix lower_triangle(zmatrix m)
{
    for (int64_t i = 0; i < m.rows(); ++i) {
        for (int64_t j = i + 1; j < m.cols(); ++j) {
            m(i, j) = 0;
        }
    }
    return m;
}

} // namespace

TEST_CASE("matrix products agree with Eigen")
{
    // Rows, depth and columns on both sides of the kernel's blocks: 256 rows, a complex depth of
    // 64, and up to 24 complex columns.
    using shape = std::array<int64_t, 3>;
    for (const shape& sizes : { shape{ 1, 1, 1 }, shape{ 8, 64, 24 }, shape{ 11, 65, 25 },
                                shape{ 257, 3, 7 }, shape{ 2, 130, 13 } }) {
        const int64_t rows = sizes[0];
        const int64_t depth = sizes[1];
        const int64_t columns = sizes[2];
        INFO(rows, " x ", depth, " x ", columns);
        const auto single_a = random_matrix<cmatrix>(rows, depth, 1);
        const auto single_b = random_matrix<cmatrix>(depth, columns, 2);
        const zmatrix a = to_double(single_a);
        const zmatrix b = to_double(single_b);
        const zmatrix expected = eigen_product(a, b);
        CHECK(relative_error(product(a, b), expected) < 1e-14);
        CHECK(relative_error(adjoint_product(adjoint_of(a), b), expected) < 1e-14);
        CHECK(relative_error(single_product(single_a, single_b), expected) < 2e-6);
    }
}

TEST_CASE("add_product works on blocks, and leaves the entries around its result alone")
{
    const zmatrix a = random_matrix(9, 8, 3);
    const zmatrix b = random_matrix(7, 6, 4);
    zmatrix c = random_matrix(10, 11, 5);
    zmatrix expected = c;
    expected.block(2, 3, 5, 3) += eigen_product(a.block(1, 2, 5, 4), b.block(3, 1, 4, 3));
    add_product(c.block(2, 3, 5, 3), a.block(1, 2, 5, 4), b.block(3, 1, 4, 3));
    CHECK(relative_error(c, expected) < 1e-14);
}

TEST_CASE("Gram matrices agree with Eigen in their lower triangle")
{
    for (const int64_t columns : { 1, 8, 13, 48, 49 }) { // Panels have 8, 12 or 24 columns.
        CAPTURE(columns);
        const auto single = random_matrix<cmatrix>(20, columns, 6);
        const zmatrix a = to_double(single);
        const zmatrix expected = lower_triangle(eigen_product(adjoint_of(a), a));
        CHECK(relative_error(lower_triangle(gram(a)), expected) < 1e-14);
        CHECK(relative_error(lower_triangle(single_gram(single)), expected) < 2e-6);
    }
}

TEST_CASE("transposed does not conjugate")
{
    const auto m = random_matrix<cmatrix>(9, 17, 7);
    CHECK(relative_error(transposed(m), to_double(m).transpose()) == 0);
}

} // namespace gr::onebitmimo::core::test
