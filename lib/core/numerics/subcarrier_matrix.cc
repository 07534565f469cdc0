// SPDX-License-Identifier: GPL-3.0-or-later
// Storage and views of per-subcarrier matrices, and their calls of the SIMD kernels.
//
// A tile holds the matrices of 16 subcarriers, and an entry is one matrix element of a tile: 16
// values of I, then 16 of Q. A layout job converts between entries and interleaved complex arrays.
#include "core/numerics/subcarrier_matrix.h"
#include "kernels/sums.h"

namespace gr::onebitmimo::core {
namespace {

kernels::subcarrier_product product_job(const subcarrier_view& c, const subcarrier_view& a,
                                        const subcarrier_view& b)
{
    return { static_cast<size_t>(c.tiles),
             static_cast<size_t>(c.rows),
             static_cast<size_t>(c.columns),
             /*depth=*/static_cast<size_t>(a.columns),
             a.at,
             b.at,
             c.at,
             /*conjugates_a=*/a.conjugated,
             /*weights=*/nullptr,
             /*accumulates=*/false,
             /*hermitian=*/false };
}

} // namespace

subcarrier_view subcarrier_view::transpose() const
{
    return { { at.data, at.column_stride, at.row_stride, at.tile_stride },
             tiles,
             columns,
             rows,
             conjugated };
}

subcarrier_view subcarrier_view::adjoint() const
{
    subcarrier_view result = transpose();
    result.conjugated = !conjugated;
    return result;
}

subcarrier_view subcarrier_view::middle_rows(int64_t first, int64_t count) const
{
    subcarrier_view part = *this;
    part.at.data += first * at.row_stride;
    part.rows = count;
    return part;
}

subcarrier_view subcarrier_view::tile(int64_t index, int64_t count) const
{
    subcarrier_view part = *this;
    part.at.data += index * at.tile_stride;
    part.tiles = count;
    return part;
}

subcarrier_matrix::subcarrier_matrix(int64_t subcarriers, int64_t rows, int64_t columns)
{
    resize(subcarriers, rows, columns);
    d_values.setZero();
}

subcarrier_matrix subcarrier_matrix::from_rows(const cmatrix& values, int64_t subcarriers,
                                               int64_t extra_rows)
{
    subcarrier_matrix matrices(subcarriers, values.rows() / subcarriers + extra_rows,
                               values.cols());
    for (int64_t row = 0; row < values.rows() / subcarriers; ++row) {
        matrices.read_row(row, &values(row * subcarriers, 0));
    }
    return matrices;
}

cmatrix subcarrier_matrix::to_rows() const
{
    cmatrix values(d_rows * d_subcarriers, d_columns);
    for (int64_t row = 0; row < d_rows; ++row) {
        write_row(row, &values(row * d_subcarriers, 0));
    }
    return values;
}

void subcarrier_matrix::resize(int64_t subcarriers, int64_t rows, int64_t columns)
{
    d_subcarriers = subcarriers;
    d_rows = rows;
    d_columns = columns;
    d_values.resize(offset_of(tiles(), 0, 0));
}

subcarrier_view subcarrier_matrix::view() const
{
    const auto stride = [](int64_t floats) { return static_cast<size_t>(floats); };
    // The kernels have one type for what they read and what they write.
    return { { const_cast<float*>(d_values.data()), stride(offset_of(0, 1, 0)),
               stride(offset_of(0, 0, 1)), stride(offset_of(1, 0, 0)) },
             tiles(),
             d_rows,
             d_columns };
}

kernels::subcarrier_rows subcarrier_matrix::layout_job(const cfloat* values, int64_t stride,
                                                       int64_t row, int64_t column, int64_t count,
                                                       float scale) const
{
    const kernels::subcarrier_operand at = view().at;
    return { const_cast<float*>(reals(values)),
             static_cast<size_t>(2 * stride),
             /*row_indices=*/nullptr,
             static_cast<size_t>(d_subcarriers),
             static_cast<size_t>(count),
             at.data + offset_of(0, row, column),
             at.tile_stride,
             scale };
}

void subcarrier_matrix::read(const cfloat* matrices, float scale)
{
    kernels::rows_to_entries(layout_job(matrices, d_rows * d_columns, /*row=*/0, /*column=*/0,
                                        d_rows * d_columns, scale));
}

void subcarrier_matrix::write(cfloat* matrices, float scale) const
{
    kernels::entries_to_rows(layout_job(matrices, d_rows * d_columns, /*row=*/0, /*column=*/0,
                                        d_rows * d_columns, scale));
}

cmatrix subcarrier_matrix::by_subcarrier(float scale) const
{
    cmatrix matrices(d_subcarriers, d_rows * d_columns);
    write(matrices.data(), scale);
    return matrices;
}

void subcarrier_matrix::read_row(int64_t row, const cfloat* values)
{
    kernels::rows_to_entries(
        layout_job(values, d_columns, row, /*column=*/0, d_columns, /*scale=*/1));
}

void subcarrier_matrix::write_row(int64_t row, cfloat* values) const
{
    kernels::entries_to_rows(
        layout_job(values, d_columns, row, /*column=*/0, d_columns, /*scale=*/1));
}

Eigen::ArrayXXd subcarrier_matrix::energies() const
{
    Eigen::ArrayXXf by_lane(kernels::entry_floats, d_rows * d_columns);
    kernels::column_energies(d_values.data(), tiles(), by_lane.size(), /*stride=*/by_lane.size(),
                             /*scale=*/1, by_lane.data());
    const Eigen::ArrayXd sums = by_lane.colwise().sum().cast<double>();
    return sums.reshaped(d_columns, d_rows).transpose();
}

double subcarrier_matrix::dot(const subcarrier_matrix& other) const
{
    return kernels::dot_product(d_values.data(), other.d_values.data(), d_values.size());
}

void subcarrier_matrix::scale_columns(const Eigen::ArrayXf& scales)
{
    // The tiles are contiguous, so `row` runs on through all of them.
    for (int64_t row = 0; row < tiles() * d_rows; ++row) {
        for (int64_t column = 0; column < d_columns; ++column) {
            entry(0, row, column) *= scales(column);
        }
    }
}

bool subcarrier_matrix::invert(const float* added)
{
    return kernels::invert_subcarriers(view().at, d_rows, added, d_subcarriers);
}

void multiply(const subcarrier_view& c, const subcarrier_view& a, const subcarrier_view& b,
              bool accumulate)
{
    kernels::subcarrier_product job = product_job(c, a, b);
    job.accumulates = accumulate;
    kernels::multiply_subcarriers(job);
}

void weighted_product(const subcarrier_view& c, const subcarrier_view& a,
                      const Eigen::ArrayXf& weights, const subcarrier_view& b, bool accumulate)
{
    kernels::subcarrier_product job = product_job(c, a.adjoint(), b);
    job.weights = weights.size() > 0 ? weights.data() : nullptr;
    job.accumulates = accumulate;
    job.hermitian = a.at.data == b.at.data;
    kernels::multiply_subcarriers(job);
}

tile_values row_product(const subcarrier_view& a, const subcarrier_view& b, int64_t row)
{
    const auto entry = [row](const subcarrier_view& m, int64_t column) {
        return Eigen::Map<const tile_entry>(m.at.data + row * m.at.row_stride +
                                            column * m.at.column_stride);
    };
    tile_entry sum = tile_entry::Zero();
    for (int64_t column = 0; column < a.columns; ++column) {
        sum += entry(a, column) * entry(b, column);
    }
    return sum.col(0) + sum.col(1);
}

} // namespace gr::onebitmimo::core
