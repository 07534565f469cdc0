// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numerics/subcarrier_matrix.h"

namespace gr::onebitmimo::core {
namespace {

kernels::tone_product product_job(const tone_view& c, const tone_view& a, const tone_view& b)
{
    return { static_cast<size_t>(c.tiles),
             static_cast<size_t>(c.rows),
             static_cast<size_t>(c.columns),
             static_cast<size_t>(a.columns),
             a.at,
             b.at,
             c.at,
             a.conjugated,
             nullptr,
             false,
             false };
}

} // namespace

tone_view tone_view::transpose() const
{
    return { { at.data, at.column_stride, at.row_stride, at.tile_stride },
             tiles,
             columns,
             rows,
             conjugated };
}

tone_view tone_view::adjoint() const
{
    tone_view turned = transpose();
    turned.conjugated = !conjugated;
    return turned;
}

tone_view tone_view::middle_rows(int64_t first, int64_t count) const
{
    tone_view part = *this;
    part.at.data += first * at.row_stride;
    part.rows = count;
    return part;
}

tone_view tone_view::tile(int64_t index) const
{
    tone_view part = *this;
    part.at.data += index * at.tile_stride;
    part.tiles = 1;
    return part;
}

tone_matrix::tone_matrix(int64_t tones, int64_t rows, int64_t columns)
{
    resize(tones, rows, columns);
    d_values.setZero();
}

tone_matrix tone_matrix::of_rows(const cmatrix& values, int64_t tones, int64_t spare)
{
    tone_matrix matrices(tones, values.rows() / tones + spare, values.cols());
    for (int64_t row = 0; row < values.rows() / tones; ++row) {
        matrices.read_row(row, &values(row * tones, 0));
    }
    return matrices;
}

cmatrix tone_matrix::to_rows() const
{
    cmatrix values(d_rows * d_tones, d_columns);
    for (int64_t row = 0; row < d_rows; ++row) {
        write_row(row, &values(row * d_tones, 0));
    }
    return values;
}

void tone_matrix::resize(int64_t tones, int64_t rows, int64_t columns)
{
    d_tones = tones;
    d_rows = rows;
    d_columns = columns;
    d_values.resize(place(tiles(), 0, 0));
}

tone_view tone_matrix::view() const
{
    const auto stride = [](int64_t floats) { return static_cast<size_t>(floats); };
    // The kernels have one type for what they read and what they write.
    return { { const_cast<float*>(d_values.data()), stride(place(0, 1, 0)), stride(place(0, 0, 1)),
               stride(place(1, 0, 0)) },
             tiles(),
             d_rows,
             d_columns };
}

kernels::tone_rows tone_matrix::link(const cfloat* values, int64_t stride, int64_t row,
                                     int64_t column, int64_t count, float scale) const
{
    const kernels::tone_operand at = view().at;
    return { const_cast<float*>(reals(values)),
             static_cast<size_t>(2 * stride),
             nullptr,
             static_cast<size_t>(d_tones),
             static_cast<size_t>(count),
             at.data + place(0, row, column),
             at.tile_stride,
             scale };
}

void tone_matrix::read(const cfloat* matrices, float scale)
{
    kernels::rows_to_entries(link(matrices, d_rows * d_columns, 0, 0, d_rows * d_columns, scale));
}

void tone_matrix::write(cfloat* matrices, float scale) const
{
    kernels::entries_to_rows(link(matrices, d_rows * d_columns, 0, 0, d_rows * d_columns, scale));
}

cmatrix tone_matrix::by_tone(float scale) const
{
    cmatrix matrices(d_tones, d_rows * d_columns);
    write(matrices.data(), scale);
    return matrices;
}

void tone_matrix::read_row(int64_t row, const cfloat* values)
{
    kernels::rows_to_entries(link(values, d_columns, row, 0, d_columns, 1));
}

void tone_matrix::write_row(int64_t row, cfloat* values) const
{
    kernels::entries_to_rows(link(values, d_columns, row, 0, d_columns, 1));
}

Eigen::ArrayXXd tone_matrix::energies() const
{
    Eigen::ArrayXXd sums = Eigen::ArrayXXd::Zero(d_rows, d_columns);
    for (int64_t tile = 0; tile < tiles(); ++tile) {
        for (int64_t row = 0; row < d_rows; ++row) {
            for (int64_t column = 0; column < d_columns; ++column) {
                sums(row, column) += entry(tile, row, column).square().sum();
            }
        }
    }
    return sums;
}

double tone_matrix::dot(const tone_matrix& other) const
{
    constexpr int64_t piece = 1024; // Longer sums would lose digits in single precision.
    double sum = 0;
    for (int64_t first = 0; first < d_values.size(); first += piece) {
        const int64_t count = std::min(piece, d_values.size() - first);
        sum += (d_values.segment(first, count) * other.d_values.segment(first, count)).sum();
    }
    return sum;
}

void tone_matrix::scale_columns(const Eigen::ArrayXf& scales)
{
    for (int64_t row = 0; row < tiles() * d_rows; ++row) {
        for (int64_t column = 0; column < d_columns; ++column) {
            entry(0, row, column) *= scales(column);
        }
    }
}

bool tone_matrix::invert(const float* added)
{
    return kernels::invert_tones(view().at, d_rows, added, d_tones);
}

void multiply(const tone_view& c, const tone_view& a, const tone_view& b, bool accumulate)
{
    kernels::tone_product job = product_job(c, a, b);
    job.accumulates = accumulate;
    kernels::multiply_tones(job);
}

void weighted_product(const tone_view& c, const tone_view& a, const Eigen::ArrayXf& weights,
                      const tone_view& b)
{
    kernels::tone_product job = product_job(c, a.adjoint(), b);
    job.weights = weights.size() > 0 ? weights.data() : nullptr;
    job.hermitian = a.at.data == b.at.data;
    kernels::multiply_tones(job);
}

tile_values row_product(const tone_view& a, const tone_view& b, int64_t row)
{
    const auto entry = [row](const tone_view& m, int64_t column) {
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
