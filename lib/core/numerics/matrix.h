// SPDX-License-Identifier: GPL-3.0-or-later
// Row-major matrix types, and their products on the SIMD kernel. The prefixes f, d, c and z stand
// for float, double, complex float and complex double. A function named single_ computes in floats.
#pragma once

#include <gnuradio/onebitmimo/options.h>

#include <Eigen/Core>

#include <complex>

namespace gr::onebitmimo::core {

using cfloat = std::complex<float>;
using cdouble = std::complex<double>;

template <typename T>
using matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using fmatrix = matrix<float>;
using dmatrix = matrix<double>;
using cmatrix = matrix<cfloat>;
using zmatrix = matrix<cdouble>;
using cview = Eigen::Map<const cmatrix>;
using zblock = Eigen::Ref<const zmatrix>;

constexpr double pi = 3.14159265358979323846;

/// A complex array as I, Q, I, Q.
template <typename T>
T* reals(std::complex<T>* values)
{
    return reinterpret_cast<T*>(values);
}
template <typename T>
const T* reals(const std::complex<T>* values)
{
    return reinterpret_cast<const T*>(values);
}

/// A view of a complex matrix as one real vector, I, Q, I, Q, on which Eigen is much faster.
template <typename T>
auto as_reals(const matrix<std::complex<T>>& m)
{
    return Eigen::Map<const Eigen::Matrix<T, Eigen::Dynamic, 1>>(reals(m.data()), 2 * m.size());
}

template <typename T>
auto as_reals(matrix<std::complex<T>>& m)
{
    return Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, 1>>(reals(m.data()), 2 * m.size());
}

/// Re of the sum of a conj(b) over all entries.
double single_dot(const cmatrix& a, const cmatrix& b);

/// The mean of |scale m|^2 in each column.
Eigen::ArrayXd column_powers(const Eigen::Ref<const cmatrix>& m, double scale = 1);

zmatrix to_double(const cmatrix& m);
cmatrix transposed(const cmatrix& m);

/// Refuses a matrix of another shape, or one with NaN or Inf. `axes` names the shape.
cview checked_view(const char* name, const complex_matrix& input, int64_t rows, int64_t columns,
                   const char* axes);

inline complex_matrix copy_of(const cmatrix& m)
{
    return { m.rows(), m.cols(), { m.data(), m.data() + m.size() } };
}

/// Copies `bytes` of each row. Strides count bytes.
void copy_rows(const void* from, int64_t from_stride, void* to, int64_t to_stride, int64_t bytes,
               int64_t rows);

/// The real matrix R, of twice B's rows and columns, with reals(x B) = reals(x) R for any row x.
fmatrix real_form(const cmatrix& b);

/// out (rows x b.cols()) = a (rows x b.rows()) times b. Rows of `out` are `stride` apart.
void multiply(const float* a, int64_t rows, const Eigen::Ref<const fmatrix>& b, float* out,
              int64_t stride);

/// c += a b
void add_product(Eigen::Ref<zmatrix> c, const zblock& a, const zblock& b);
/// a b
zmatrix product(const zblock& a, const zblock& b);
dmatrix real_product(const dmatrix& a, const dmatrix& b);

/// a b
cmatrix single_product(const cmatrix& a, const cmatrix& b);

/// The Gram matrix a^H a. Only its lower triangle is valid.
zmatrix gram(const zmatrix& a);
zmatrix single_gram(const cmatrix& a);

/// a^H b
zmatrix adjoint_product(const zblock& a, const zblock& b);
zmatrix single_adjoint_product(const Eigen::Ref<const cmatrix>& a,
                               const Eigen::Ref<const cmatrix>& b);

} // namespace gr::onebitmimo::core
