// SPDX-License-Identifier: GPL-3.0-or-later
// A small complex matrix for each of S subcarriers, such as the channel H (S x antennas x users),
// and linear algebra on all of them at once.
//
// Layout: a "tile" holds the matrices of 16 consecutive subcarriers, so that SIMD lanes run across
// the subcarriers. It is row-major, and each "entry" (row, column) has 16 floats of I, then 16 of
// Q.
#pragma once

#include "core/numerics/matrix.h"
#include "kernels/subcarrier_matrices.h"

namespace gr::onebitmimo::core {

/// A value for each subcarrier of a tile.
using tile_values = Eigen::Array<float, kernels::tile_subcarriers, 1>;
/// One entry on the subcarriers of a tile: a column of I, and one of Q.
using tile_entry = Eigen::Array<float, kernels::tile_subcarriers, 2>;

/// Part of a subcarrier_matrix, perhaps transposed or conjugated. It does not own the values.
struct subcarrier_view {
    kernels::subcarrier_operand at;
    int64_t tiles, rows, columns;
    bool conjugated = false;

    subcarrier_view transpose() const;
    subcarrier_view adjoint() const;
    subcarrier_view middle_rows(int64_t first, int64_t count) const;
    /// `count` tiles from `index` on.
    subcarrier_view tile(int64_t index, int64_t count = 1) const;
};

class subcarrier_matrix
{
public:
    subcarrier_matrix() = default;
    /// Filled with zeros.
    subcarrier_matrix(int64_t subcarriers, int64_t rows, int64_t columns);

    /// From `values`, whose row i S + s is row i on subcarrier s. `extra_rows` of zeros are
    /// appended.
    static subcarrier_matrix from_rows(const cmatrix& values, int64_t subcarriers,
                                       int64_t extra_rows = 0);
    /// The inverse of from_rows().
    cmatrix to_rows() const;

    /// The values are then undefined.
    void resize(int64_t subcarriers, int64_t rows, int64_t columns);

    int64_t subcarriers() const { return d_subcarriers; }
    int64_t tiles() const { return (d_subcarriers + tile_size - 1) / tile_size; }
    int64_t rows() const { return d_rows; }
    int64_t columns() const { return d_columns; }

    subcarrier_view view() const;
    operator subcarrier_view() const { return view(); } // NOLINT(google-explicit-constructor)
    subcarrier_view transpose() const { return view().transpose(); }
    subcarrier_view adjoint() const { return view().adjoint(); }
    subcarrier_view tile(int64_t index, int64_t count = 1) const
    {
        return view().tile(index, count);
    }

    /// All values, with zeros for the subcarriers that pad the last tile.
    Eigen::ArrayXf& values() { return d_values; }
    const Eigen::ArrayXf& values() const { return d_values; }
    Eigen::Map<tile_entry> entry(int64_t tile, int64_t row, int64_t column)
    {
        return Eigen::Map<tile_entry>(d_values.data() + offset_of(tile, row, column));
    }
    Eigen::Map<const tile_entry> entry(int64_t tile, int64_t row, int64_t column) const
    {
        return Eigen::Map<const tile_entry>(d_values.data() + offset_of(tile, row, column));
    }

    /// Copy from and to a row-major array of S x rows x columns, times `scale`.
    void read(const cfloat* matrices, float scale = 1);
    void write(cfloat* matrices, float scale = 1) const;
    /// The same array as a matrix of S x (rows columns).
    cmatrix by_subcarrier(float scale = 1) const;
    /// Copy one row of all matrices from and to an array of S x columns.
    void read_row(int64_t row, const cfloat* values);
    void write_row(int64_t row, cfloat* values) const;

    /// The argument for kernels::rows_to_entries() and its inverse. It covers `count` entries, from
    /// (row, column) on.
    kernels::subcarrier_rows layout_job(const cfloat* values, int64_t stride, int64_t row,
                                        int64_t column, int64_t count, float scale) const;

    /// For each entry, the sum over the subcarriers of its squared magnitude.
    Eigen::ArrayXXd energies() const;
    /// Re of the sum of a conj(b) over all entries and subcarriers.
    double dot(const subcarrier_matrix& other) const;
    /// Multiplies column c of all matrices by scales(c).
    void scale_columns(const Eigen::ArrayXf& scales);

    /// A = (A + diag(added))^-1 for Hermitian A. Returns whether all were nonsingular. With
    /// `added`, the padding of the last tile does not stay zero.
    bool invert(const float* added = nullptr);

    static constexpr auto tile_size = static_cast<int64_t>(kernels::tile_subcarriers);

private:
    int64_t offset_of(int64_t tile, int64_t row, int64_t column) const
    {
        return ((tile * d_rows + row) * d_columns + column) * 2 * tile_size;
    }

    int64_t d_subcarriers = 0;
    int64_t d_rows = 0;
    int64_t d_columns = 0;
    Eigen::ArrayXf d_values;
};

/// Multiplies an entry by a complex factor for each subcarrier, or by one for all.
inline void scale_entry(Eigen::Map<tile_entry> entry, const tile_entry& factor)
{
    const tile_values in_phase = entry.col(0) * factor.col(0) - entry.col(1) * factor.col(1);
    entry.col(1) = entry.col(0) * factor.col(1) + entry.col(1) * factor.col(0);
    entry.col(0) = in_phase;
}
inline void scale_entry(Eigen::Map<tile_entry> entry, cfloat factor)
{
    const tile_values in_phase = entry.col(0) * factor.real() - entry.col(1) * factor.imag();
    entry.col(1) = entry.col(0) * factor.imag() + entry.col(1) * factor.real();
    entry.col(0) = in_phase;
}

/// c = a b, or c += a b. Of the factors, only `a` may be conjugated.
void multiply(const subcarrier_view& c, const subcarrier_view& a, const subcarrier_view& b,
              bool accumulate = false);

/// c = a^H diag(weights) b, or c += that. Empty weights are ones. If a and b start at the same
/// address, they must be the same matrices.
void weighted_product(const subcarrier_view& c, const subcarrier_view& a,
                      const Eigen::ArrayXf& weights, const subcarrier_view& b,
                      bool accumulate = false);

/// The real part of entry (row, row) of a b^H, in the first tile.
tile_values row_product(const subcarrier_view& a, const subcarrier_view& b, int64_t row);

} // namespace gr::onebitmimo::core
