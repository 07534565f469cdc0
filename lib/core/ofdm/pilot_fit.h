// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/ofdm/estimator.h"
#include "core/ofdm/subcarrier_bussgang.h"

#include <functional>

namespace gr::onebitmimo::core {

/// Least squares on each subcarrier alone, for known symbols X and the response Y. For uncertain
/// symbols it is the M-step of expectation maximization (EM), H^T = E[X^H X]^-1 E[X]^H Y. Without
/// the variances in E[X^H X], H would be too large by 1 / (the energy of the symbols' means).
class pilot_fit
{
public:
    /// `known` must outlive the fit.
    void begin(const known_subcarriers& known);
    /// Writes the response to one OFDM symbol into a row of a matrix.
    using response_reader =
        std::function<void(int64_t symbol, subcarrier_matrix& out, int64_t row)>;
    void solve(int64_t antennas, const response_reader& response);

    /// Whether there are as many symbols as users, and so a solution.
    bool is_solvable() const { return d_x->rows() >= d_x->columns(); }
    /// That solution, antennas x users, times `scale`, with a row for each subcarrier.
    void write_solution(cfloat* out, double scale) const;

    subcarrier_matrix gram;         ///< E[X^H X]
    subcarrier_matrix inverse;      ///< Of the Gram matrix, unless the symbols are orthogonal.
    subcarrier_matrix correlations; ///< The transpose of X^H Y.
    bool orthogonal = false;        ///< All Gram matrices are one multiple of the identity.
    bool regular = true;
    Eigen::ArrayXd symbol_energies;   ///< Each user's mean.
    Eigen::ArrayXd symbol_variances;  ///< The part of those energies that is uncertain.
    Eigen::ArrayXd noise_gains;       ///< Each user's error variance, over that of the response.
    Eigen::ArrayXd solution_energies; ///< For each user, the mean of its squared size.
    double energy = 0;                ///< The mean squared size of a subcarrier of the response.
    double residual = 0;              ///< The variance around the fit. NaN without spare symbols.
    double degrees_of_freedom = 0;    ///< The number of values behind the residual.

private:
    const subcarrier_matrix* d_x = nullptr;
    subcarrier_matrix d_response, d_solution;
};

/// The powers at the ADCs during the known symbols.
struct pilot_levels {
    adc_model adc;
    double signal;
    double noise; ///< NaN if it is neither given nor can be estimated, like all that follows.
    subcarrier_bussgang subcarriers;

    /// `fit` is that of `y`.
    static pilot_levels of(const observations& y, const pilot_fit& fit, const ofdm_grid& grid,
                           const link_model& link);
    /// The mean power of a user's channel.
    double channel_power(const pilot_fit& fit, const ofdm_grid& grid) const
    {
        return signal / grid.load() / fit.symbol_energies.sum();
    }
};

} // namespace gr::onebitmimo::core
