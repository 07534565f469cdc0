// SPDX-License-Identifier: GPL-3.0-or-later
// Complex matrix products, each computed as one real product on interleaved I and Q.
//
// The prefixes f, c and z stand for float, complex float and complex double, and single_ for sums
// in floats. reals() views complex values as I, Q, I, Q, so twice() turns a count of complex values
// into one of reals.
#include "core/numerics/matrix.h"
#include "core/numerics/checks.h"
#include "kernels/product.h"
#include "kernels/scratch.h"
#include "kernels/sums.h"
#include "kernels/transpose.h"

#include <cstring>

namespace gr::onebitmimo::core {
namespace {

/// Each row b of `from` becomes two real rows: reals(b) and reals(j b).
template <typename T, typename Matrix>
void write_real_form(const Matrix& from, T* to)
{
    const int64_t width = 2 * from.cols();
    for (int64_t row = 0; row < from.rows(); ++row, to += 2 * width) {
        const T* values = reals(from.data() + row * from.outerStride());
        std::copy_n(values, width, to);
        for (int64_t i = 0; i < width; i += 2) {
            to[width + i] = -values[i + 1];
            to[width + i + 1] = values[i];
        }
    }
}

size_t twice(int64_t count) { return 2 * static_cast<size_t>(count); }

void complex_product(Eigen::Ref<zmatrix>& c, const zblock& a, const zblock& b, bool accumulate)
{
    thread_local kernels::scratch<double> storage;
    double* real_b = storage.reserve(4 * b.size());
    write_real_form(b, real_b);
    kernels::multiply(kernels::product<double>{
        static_cast<size_t>(a.rows()), twice(b.cols()), twice(b.rows()), reals(a.data()),
        twice(a.outerStride()), /*a_depth_stride=*/1, real_b, twice(b.cols()), reals(c.data()),
        twice(c.outerStride()), accumulate });
}

template <typename T>
using block_of = Eigen::Ref<const matrix<std::complex<T>>>;

/// a^H b, summed in the precision T.
template <typename T>
zmatrix adjoint_times(const block_of<T>& a, const block_of<T>& b)
{
    // Rows 2i and 2i + 1 are Re(a_i)^T b and Im(a_i)^T b.
    matrix<std::complex<T>> parts(2 * a.cols(), b.cols());
    kernels::multiply(kernels::product<T>{
        twice(a.cols()), twice(b.cols()), static_cast<size_t>(a.rows()), reals(a.data()),
        /*a_row_stride=*/1, twice(a.outerStride()), reals(b.data()), twice(b.outerStride()),
        reals(parts.data()), twice(b.cols()), /*accumulate=*/false });
    zmatrix c(a.cols(), b.cols());
    for (int64_t i = 0; i < c.rows(); ++i) {
        const T* re = reals(&parts(2 * i, 0));
        const T* im = reals(&parts(2 * i + 1, 0));
        double* out = reals(&c(i, 0));
        for (int64_t j = 0; j < 2 * c.cols(); j += 2) {
            out[j] = re[j] + im[j + 1];
            out[j + 1] = re[j + 1] - im[j];
        }
    }
    return c;
}

/// The lower triangle of a^H a, in panels of `panel` columns. Narrow panels compute less of the
/// upper triangle, and wide ones fill the kernel's register tile better.
template <typename T>
zmatrix lower_gram(const matrix<std::complex<T>>& a, int64_t panel)
{
    const int64_t n = a.cols();
    constexpr int64_t wide_panel = 24; // A whole tile of floats with AVX-512.
    panel = n > 2 * wide_panel ? wide_panel : panel;
    zmatrix lower = zmatrix::Zero(n, n);
    for (int64_t j = 0; j < n; j += panel) {
        const int64_t size = std::min(panel, n - j);
        lower.block(j, j, n - j, size) =
            adjoint_times<T>(a.rightCols(n - j), a.middleCols(j, size));
    }
    return lower;
}

} // namespace

cview checked_view(const char* name, const complex_matrix& input, int64_t rows, int64_t columns,
                   const char* axes)
{
    require(input.rows == rows && input.columns == columns &&
                static_cast<int64_t>(input.values.size()) == rows * columns,
            name, " has shape (", input.rows, ", ", input.columns, "), but must be (", axes,
            ") = (", rows, ", ", columns, ")");
    const cview view(input.values.data(), rows, columns);
    require(view.allFinite(), name, " holds NaN or Inf: use finite values");
    return view;
}

fmatrix real_form(const cmatrix& b)
{
    fmatrix real(2 * b.rows(), 2 * b.cols());
    write_real_form(b, real.data());
    return real;
}

cmatrix transposed(const cmatrix& m)
{
    cmatrix result(m.cols(), m.rows());
    kernels::transpose_complex(m.data(), m.rows(), m.cols(), result.data());
    return result;
}

double single_dot(const cmatrix& a, const cmatrix& b)
{
    return kernels::dot_product(reals(a.data()), reals(b.data()), twice(a.size()));
}

Eigen::ArrayXd column_powers(const Eigen::Ref<const cmatrix>& m, double scale)
{
    Eigen::ArrayXXf sums(2, m.cols());
    kernels::column_energies(reals(m.data()), m.rows(), sums.size(), twice(m.outerStride()),
                             static_cast<float>(scale), sums.data());
    return sums.cast<double>().colwise().sum() / static_cast<double>(m.rows());
}

zmatrix to_double(const cmatrix& m)
{
    zmatrix converted(m.rows(), m.cols());
    std::copy_n(reals(m.data()), 2 * m.size(), reals(converted.data()));
    return converted;
}

void copy_rows(const void* from, int64_t from_stride, void* to, int64_t to_stride, int64_t bytes,
               int64_t rows)
{
    const auto copy = [=](auto size) {
        for (int64_t row = 0; row < rows; ++row) {
            std::memcpy(static_cast<char*>(to) + row * to_stride,
                        static_cast<const char*>(from) + row * from_stride, size);
        }
    };
    // Constant sizes, for the signs of 16 antennas and for 8 or 16 samples, let memcpy be inlined.
    if (bytes == from_stride && bytes == to_stride) {
        std::memcpy(to, from, bytes * rows);
    } else if (bytes == 4) {
        copy(std::integral_constant<size_t, 4>());
    } else if (bytes == 64) {
        copy(std::integral_constant<size_t, 64>());
    } else if (bytes == 128) {
        copy(std::integral_constant<size_t, 128>());
    } else {
        copy(bytes);
    }
}

cmatrix single_product(const cmatrix& a, const cmatrix& b)
{
    cmatrix c(a.rows(), b.cols());
    multiply(reals(a.data()), a.rows(), real_form(b), reals(c.data()), 2 * b.cols());
    return c;
}

zmatrix gram(const zmatrix& a) { return lower_gram(a, /*panel=*/12); }
zmatrix single_gram(const cmatrix& a) { return lower_gram(a, /*panel=*/8); }

void multiply(const float* a, int64_t rows, const Eigen::Ref<const fmatrix>& b, float* out,
              int64_t stride)
{
    const auto depth = static_cast<size_t>(b.rows());
    kernels::multiply(kernels::product<float>{
        static_cast<size_t>(rows), static_cast<size_t>(b.cols()), depth, a, /*a_row_stride=*/depth,
        /*a_depth_stride=*/1, b.data(), static_cast<size_t>(b.outerStride()), out,
        static_cast<size_t>(stride), /*accumulate=*/false });
}

void add_product(Eigen::Ref<zmatrix> c, const zblock& a, const zblock& b)
{
    complex_product(c, a, b, /*accumulate=*/true);
}

zmatrix product(const zblock& a, const zblock& b)
{
    zmatrix c(a.rows(), b.cols());
    Eigen::Ref<zmatrix> whole(c);
    complex_product(whole, a, b, /*accumulate=*/false);
    return c;
}

dmatrix real_product(const dmatrix& a, const dmatrix& b)
{
    dmatrix c(a.rows(), b.cols());
    const auto depth = static_cast<size_t>(b.rows());
    const auto columns = static_cast<size_t>(b.cols());
    kernels::multiply(
        kernels::product<double>{ static_cast<size_t>(a.rows()), columns, depth, a.data(),
                                  /*a_row_stride=*/depth, /*a_depth_stride=*/1, b.data(), columns,
                                  c.data(), columns, /*accumulate=*/false });
    return c;
}

zmatrix adjoint_product(const zblock& a, const zblock& b) { return adjoint_times<double>(a, b); }
zmatrix single_adjoint_product(const Eigen::Ref<const cmatrix>& a,
                               const Eigen::Ref<const cmatrix>& b)
{
    return adjoint_times<float>(a, b);
}

} // namespace gr::onebitmimo::core
