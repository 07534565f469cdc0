// SPDX-License-Identifier: GPL-3.0-or-later
// The lags between the antennas of a uniform line or rectangle, and FFTs of functions of the lag.
//
// The M antennas are numbered row by row. A stationary covariance depends only on the lag d between
// two antennas, which has one component on a line and two on a rectangle: C[m][n] = c(d_m - d_n). A
// function of the lag is stored on a grid of twice the array's size in each axis, with the lag 0 at
// center(). Its FFT is an angular spectrum, over the phase step from one antenna to the next.
#pragma once

#include "core/numerics/matrix.h"

#include <memory>
#include <vector>

struct fftwf_plan_s;

namespace gr::onebitmimo::core {

class lag_grid
{
public:
    /// A line has one row. Grids are kept for the life of the process, and any thread may use one.
    static const lag_grid& of(int64_t rows, int64_t columns);
    lag_grid(int64_t rows, int64_t columns);

    int64_t antennas() const { return static_cast<int64_t>(d_positions.size()); }
    int64_t size() const { return d_lags.cols(); }
    int64_t axes() const { return d_lags.rows(); }
    /// The antennas along an axis. The last axis runs along a row.
    int64_t length(int64_t axis) const { return axis + 1 < axes() ? d_rows : d_columns; }
    int64_t center() const { return d_center; }

    /// Each lag's component along an axis.
    auto lags(int64_t axis) const { return d_lags.row(axis).transpose().array(); }
    /// How many pairs of antennas have each lag.
    const Eigen::ArrayXd& pairs() const { return d_pairs; }

    /// exp(sum over the axes of j steps d - variances d^2 / 2), for each lag d.
    Eigen::ArrayXcd gaussian_correlation(const double* steps, const double* variances) const;

    /// The M x M matrix of a function of the lag, from row `first` on.
    zmatrix matrix_of(const Eigen::ArrayXcd& by_lag, int64_t first = 0) const;
    /// The sum of a Hermitian matrix's entries for each lag.
    Eigen::ArrayXcd lag_sums(const zmatrix& square) const;

    /// The FFT of one value for each antenna, padded with zeros.
    Eigen::ArrayXcf spectrum_of_antennas(const Eigen::VectorXcd& values) const;
    /// lag_sums(v v^H), from the spectrum of v.
    Eigen::ArrayXcf autocorrelation(const Eigen::ArrayXcf& spectrum) const;
    /// matrix_of(by_lag) v, from the spectrum of v.
    Eigen::VectorXcd convolved(Eigen::ArrayXcf by_lag, const Eigen::ArrayXcf& spectrum) const;
    /// The sum over d of by_lag(d) exp(-j theta . d), for each phase step theta of the grid.
    Eigen::ArrayXcf spectrum_of_lags(Eigen::ArrayXcf by_lag) const;
    /// The component of theta along an axis, at an index of such a spectrum.
    double phase_step(int64_t index, int64_t axis) const;

private:
    void transform(Eigen::ArrayXcf& values, bool inverse) const;

    int64_t d_rows, d_columns;
    int64_t d_center;
    std::vector<int64_t> d_positions; ///< Antennas m and n have the lag d_center + p[m] - p[n].
    matrix<double> d_lags;            ///< Axes x size.
    Eigen::ArrayXd d_pairs;
    Eigen::ArrayXf d_checkerboard; ///< +-1. On a spectrum, it shifts the lags by d_center.
    std::shared_ptr<fftwf_plan_s> d_forward, d_backward;
};

} // namespace gr::onebitmimo::core
