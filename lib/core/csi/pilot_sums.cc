// SPDX-License-Identifier: GPL-3.0-or-later
// Correlation sums over pilots: by counting differing bits for packed signs and QPSK pilots, and by
// matrix products in double precision otherwise.
//
// The sums are y x^H, x x^H and y y^H, for the pilot vectors x and the received vectors y. "Dense"
// is the part of a sum that comes from matrix products.
#include "core/csi/pilot_sums.h"
#include "core/frames/constellation.h"
#include "kernels/signs.h"

namespace gr::onebitmimo::core {
namespace {

/// Larger chunks have less overhead for each row, and need larger buffers. The size of the dense
/// chunks also fixes the order of the floating-point sums.
constexpr int64_t packed_chunk_rows = 4096;
constexpr int64_t dense_chunk_rows = 256;

} // namespace

const double pilot_sums::qpsk_scale = qpsk_level;

void pilot_sums::sum::reset(int64_t rows, int64_t columns)
{
    d_rows = rows;
    d_columns = columns;
    d_sign_count = 0;
    d_dense.resize(0, 0);
}

void pilot_sums::sum::add(const kernels::sign_columns& a, const kernels::sign_columns& b,
                          int64_t count)
{
    uint32_t* counts = d_differences.reserve(a.columns * kernels::count_stride(b.columns));
    kernels::count_differences(a, b, d_sign_count > 0, counts);
    d_sign_count += count;
    d_lower_only = &a == &b;
}

void pilot_sums::sum::add(const zmatrix& a, const zmatrix& b)
{
    if (d_dense.size() == 0) {
        d_dense.setZero(d_rows, d_columns);
    }
    d_dense += (&a == &b ? gram(a) : adjoint_product(a, b)).conjugate();
}

template <typename T>
matrix<std::complex<T>> pilot_sums::sum::total(double scale_of_signs) const
{
    if (d_sign_count == 0) {
        return d_dense.cast<std::complex<T>>();
    }
    // A result in double precision is scaled in that precision.
    constexpr bool is_single = std::is_same_v<T, float>;
    cmatrix sums(d_rows, d_columns);
    kernels::complex_correlations(d_differences.data(), d_sign_count, d_rows, d_columns,
                                  is_single ? static_cast<float>(scale_of_signs) : 1,
                                  reals(sums.data()));
    if (d_lower_only) {
        sums.triangularView<Eigen::StrictlyUpper>().setZero();
    }
    matrix<std::complex<T>> result;
    if constexpr (is_single) {
        result = std::move(sums);
    } else {
        result = to_double(sums);
        as_reals(result) *= scale_of_signs;
    }
    if (d_dense.size() > 0) {
        result += d_dense.cast<std::complex<T>>();
    }
    return result;
}

template cmatrix pilot_sums::sum::total<float>(double) const;
template zmatrix pilot_sums::sum::total<double>(double) const;

pilot_sums::pilot_sums(int64_t antennas, bool with_yy) : d_antennas(antennas), d_with_yy(with_yy) {}

void pilot_sums::begin(shared_symbols x)
{
    d_x = std::move(x);
    d_rows_summed = 0;
    d_y_energy = 0;
    d_pending.clear();
    d_yx.reset(d_antennas, d_x->cols());
    d_xx.reset(d_x->cols(), d_x->cols());
    d_yy.reset(d_antennas, d_antennas);
}

void pilot_sums::add(observations y)
{
    while (y.rows > 0) {
        const int64_t chunk =
            std::min(y.packed ? packed_chunk_rows : dense_chunk_rows, rows() - d_rows_summed);
        const observations piece = y.slice(0, chunk - d_pending.view().rows);
        if (piece.rows == chunk) {
            add_chunk(piece);
        } else {
            d_pending.append(piece);
            if (d_pending.view().rows == chunk) {
                add_chunk(d_pending.view());
                d_pending.clear();
            }
        }
        y = y.slice(piece.rows, y.rows);
    }
}

void pilot_sums::add_chunk(const observations& y)
{
    const int64_t users = d_x->cols();
    const float* x = reals(d_x->data() + d_rows_summed * users);
    const bool all_signs =
        y.packed && kernels::all_magnitudes_equal(x, 2 * users * y.rows, qpsk_level);
    if (y.packed && (all_signs || d_with_yy)) {
        kernels::transpose_signs(y.data, y.rows, 2 * d_antennas, d_y_columns);
    }
    if (y.packed && d_with_yy) {
        d_yy.add(d_y_columns, d_y_columns, y.rows);
    }
    if (all_signs) {
        d_x_signs.resize(y.rows * item_bytes(users, /*packed=*/true));
        kernels::pack_signs(x, y.rows, 2 * users, d_x_signs.data());
        kernels::transpose_signs(d_x_signs.data(), y.rows, 2 * users, d_x_columns);
        d_yx.add(d_y_columns, d_x_columns, y.rows);
        d_xx.add(d_x_columns, d_x_columns, y.rows);
        d_y_energy += static_cast<double>(2 * d_antennas * y.rows);
    }
    for (int64_t row = 0; row < y.rows && !all_signs; row += dense_chunk_rows) {
        const zmatrix samples = to_double(y.slice(row, dense_chunk_rows).samples());
        const zmatrix symbols =
            d_x->middleRows(d_rows_summed + row, samples.rows()).cast<cdouble>();
        d_yx.add(samples, symbols);
        d_xx.add(symbols, symbols);
        d_y_energy += samples.squaredNorm();
        if (!y.packed && d_with_yy) {
            d_yy.add(samples, samples);
        }
    }
    d_rows_summed += y.rows;
}

} // namespace gr::onebitmimo::core
