// SPDX-License-Identifier: GPL-3.0-or-later
// Functions of the lag between antennas. Their FFTs are in single precision.
#include "core/spatial/lag_grid.h"
#include "core/numerics/fftw.h"

#include <map>
#include <mutex>

namespace gr::onebitmimo::core {

const lag_grid& lag_grid::of(int64_t rows, int64_t columns)
{
    static std::mutex mutex;
    static std::map<std::pair<int64_t, int64_t>, lag_grid> grids;
    const std::lock_guard lock(mutex);
    return grids.try_emplace({ rows, columns }, rows, columns).first->second;
}

lag_grid::lag_grid(int64_t rows, int64_t columns) : d_rows(rows), d_columns(columns)
{
    const int64_t height = rows > 1 ? 2 * rows : 1;
    const int64_t width = 2 * columns;
    d_center = height / 2 * width + columns;
    for (int64_t antenna = 0; antenna < rows * columns; ++antenna) {
        d_positions.push_back(antenna / columns * width + antenna % columns);
    }
    d_lags.resize(rows > 1 ? 2 : 1, height * width);
    d_pairs.resize(size());
    d_checkerboard.resize(size());
    for (int64_t i = 0; i < size(); ++i) {
        const int64_t down = i / width - height / 2;
        const int64_t across = i % width - columns;
        d_lags(0, i) = static_cast<double>(down);
        d_lags(axes() - 1, i) = static_cast<double>(across);
        d_pairs(i) = static_cast<double>((rows - std::abs(down)) * (columns - std::abs(across)));
        d_checkerboard(i) = (i / width + i % width) % 2 == 0 ? 1 : -1;
    }
    make_fftw_thread_safe();
    Eigen::ArrayXcf buffer(size());
    const auto plan = [&](int sign) {
        auto* values = reinterpret_cast<fftwf_complex*>(buffer.data());
        return std::shared_ptr<fftwf_plan_s>(fftwf_plan_dft_2d(static_cast<int>(height),
                                                               static_cast<int>(width), values,
                                                               values, sign, fftw_planning),
                                             fftwf_destroy_plan);
    };
    d_forward = plan(FFTW_FORWARD);
    d_backward = plan(FFTW_BACKWARD);
}

void lag_grid::transform(Eigen::ArrayXcf& values, bool inverse) const
{
    auto* data = reinterpret_cast<fftwf_complex*>(values.data());
    fftwf_execute_dft((inverse ? d_backward : d_forward).get(), data, data);
    if (inverse) {
        values *= 1 / static_cast<float>(size());
    }
}

Eigen::ArrayXcd lag_grid::gaussian_correlation(const double* steps, const double* variances) const
{
    // Smaller values count as 0, so that their products cannot become denormal.
    constexpr double min_squared_value = 1e-30;
    const auto along = [&](int64_t axis) {
        // From d to d + 1, the value changes by exp(j step - variance (d + 1/2)).
        const int64_t n = length(axis);
        Eigen::ArrayXcd values = Eigen::ArrayXcd::Zero(2 * n);
        const double decay = std::exp(-variances[axis]);
        cdouble ratio = std::polar(std::sqrt(decay), steps[axis]);
        cdouble value = 1;
        for (int64_t d = 0; d < n && std::norm(value) > min_squared_value; ++d) {
            values(n + d) = value;
            values(n - d) = std::conj(value);
            value *= ratio;
            ratio *= decay;
        }
        return values;
    };
    if (axes() == 1) {
        return along(0);
    }
    return (along(1).matrix() * along(0).matrix().transpose()).reshaped();
}

zmatrix lag_grid::matrix_of(const Eigen::ArrayXcd& by_lag, int64_t first) const
{
    zmatrix rows(antennas() - first, antennas());
    for (int64_t m = first; m < antennas(); ++m) {
        for (int64_t n = 0; n < antennas(); ++n) {
            rows(m - first, n) = by_lag(d_center + d_positions[m] - d_positions[n]);
        }
    }
    return rows;
}

Eigen::ArrayXcd lag_grid::lag_sums(const zmatrix& square) const
{
    // Along a row of the matrix the lag falls, so the sums are gathered for the opposite lags. The
    // matrix is Hermitian, and those sums are the conjugates.
    Eigen::ArrayXcd sums = Eigen::ArrayXcd::Zero(size());
    for (int64_t m = 0; m < antennas(); ++m) {
        for (int64_t n = 0; n < antennas(); n += d_columns) {
            sums.segment(d_center + d_positions[n] - d_positions[m], d_columns) +=
                square.row(m).segment(n, d_columns).transpose().array();
        }
    }
    return sums.conjugate();
}

Eigen::ArrayXcf lag_grid::spectrum_of_antennas(const Eigen::VectorXcd& values) const
{
    Eigen::ArrayXcf padded = Eigen::ArrayXcf::Zero(size());
    for (int64_t m = 0; m < antennas(); ++m) {
        padded(d_positions[m]) = cfloat(values(m));
    }
    transform(padded, /*inverse=*/false);
    return padded;
}

Eigen::ArrayXcf lag_grid::autocorrelation(const Eigen::ArrayXcf& spectrum) const
{
    Eigen::ArrayXcf values = (spectrum.abs2() * d_checkerboard).cast<cfloat>();
    transform(values, /*inverse=*/true);
    return values;
}

Eigen::VectorXcd lag_grid::convolved(Eigen::ArrayXcf by_lag, const Eigen::ArrayXcf& spectrum) const
{
    transform(by_lag, /*inverse=*/false);
    by_lag *= spectrum;
    transform(by_lag, /*inverse=*/true);
    Eigen::VectorXcd values(antennas());
    for (int64_t m = 0; m < antennas(); ++m) {
        values(m) = by_lag(d_center + d_positions[m]);
    }
    return values;
}

Eigen::ArrayXcf lag_grid::spectrum_of_lags(Eigen::ArrayXcf by_lag) const
{
    transform(by_lag, /*inverse=*/false);
    by_lag *= d_checkerboard;
    return by_lag;
}

double lag_grid::phase_step(int64_t index, int64_t axis) const
{
    const int64_t bin = axis + 1 < axes() ? index / (2 * d_columns) : index % (2 * d_columns);
    return pi * static_cast<double>(bin) / static_cast<double>(length(axis));
}

} // namespace gr::onebitmimo::core
