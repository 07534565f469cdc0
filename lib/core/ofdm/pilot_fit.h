// SPDX-License-Identifier: GPL-3.0-or-later
// The per-subcarrier least-squares fit that all OFDM channel estimators start from, and the signal
// and noise powers that follow from it.
//
// There are M antennas, K users, S subcarriers and N known OFDM symbols. "Signs" are the output of
// 1-bit ADCs, +-1 +-j.
#pragma once

#include "core/ofdm/estimator.h"
#include "core/ofdm/subcarrier_bussgang.h"

#include <functional>

namespace gr::onebitmimo::core {

/// Least squares (LS) on each subcarrier alone, for the known symbols X (N x K) and the response Y
/// (N x M):
///
///     H^T = E[X^H X]^-1 E[X]^H Y
///
/// For pilots the expectations are X itself. For soft decisions this is the M step of expectation
/// maximization (EM), and E[X^H X] has the symbols' posterior variances added to its diagonal.
/// Without them, H would be too large by 1 / (the energy of the posterior means).
class pilot_fit
{
public:
    /// Computes all that depends on X alone. `known` must outlive the fit. `is_dependent` says that
    /// X has a rank below K however large N is.
    void begin(const known_subcarriers& known, bool is_dependent = false);
    /// Writes an OFDM symbol of Y into each row of `out`, from symbol `first`, a multiple of 16.
    /// The columns of `out` are the group of up to 16 antennas from `antenna` on.
    using response_reader =
        std::function<void(int64_t first, int64_t antenna, subcarrier_matrix& out)>;
    /// Computes all that depends on Y. It may be called again with another Y.
    void solve(int64_t antennas, const response_reader& response);

    /// Whether X has the rank K, so that the LS solution exists.
    bool is_solvable() const { return d_x->rows() >= d_x->columns() && !d_is_dependent; }
    /// Whether `residual` is to be used in place of a model's noise variance. Its relative standard
    /// error is 1 / sqrt(degrees_of_freedom), so 10% at this limit.
    bool has_reliable_residual() const
    {
        constexpr int min_degrees_of_freedom = 100;
        return degrees_of_freedom >= min_degrees_of_freedom;
    }
    /// Writes `scale` times the solution H (M x K) of each subcarrier, one after another.
    void write_solution(cfloat* out, double scale) const;

    subcarrier_matrix gram;           ///< E[X^H X], K x K.
    subcarrier_matrix inverse;        ///< Of the Gram matrix, unless the symbols are orthogonal.
    subcarrier_matrix correlations;   ///< (E[X]^H Y)^T, M x K.
    bool orthogonal = false;          ///< All Gram matrices are one multiple of the identity.
    bool regular = true;              ///< No Gram matrix is singular.
    Eigen::ArrayXd symbol_energies;   ///< For each user, the mean of E|x|^2.
    Eigen::ArrayXd symbol_variances;  ///< For each user, the mean posterior variance of x.
    Eigen::ArrayXd noise_gains;       ///< The mean diagonal of the inverse Gram matrix.
    Eigen::ArrayXd solution_energies; ///< For each user, the mean of |H|^2.
    double energy = 0;                ///< The mean of |Y|^2.
    double residual = 0;              ///< |Y - X H^T|^2 / degrees_of_freedom. NaN if N <= K.
    double degrees_of_freedom = 0;    ///< S M (N - K), or 0 without a solution.

private:
    bool d_is_dependent = false;
    const subcarrier_matrix* d_x = nullptr;
    subcarrier_matrix d_response, d_solution;
};

/// The powers of a time-domain sample at an ADC's input during the known symbols, and the Bussgang
/// model that follows from them.
///
/// Signs do not show the level, so `signal` is what the link model implies. An unknown `noise` then
/// follows from the power that the fit explains, which is (4 / pi) signal / (signal + noise). For
/// other ADCs, `signal` is the explained power over the squared Bussgang gain, and an unknown
/// `noise` is the residual over that squared gain, less the distortion.
struct pilot_levels {
    adc_model adc;
    double signal;
    double noise; ///< NaN if neither given nor estimable, as is `subcarriers` then.
    subcarrier_bussgang subcarriers;

    /// `fit` must have been solved for the samples `y`.
    static pilot_levels of(const observations& y, const pilot_fit& fit, const ofdm_grid& grid,
                           const link_model& link);
    /// The mean power of a user's channel.
    double channel_power(const pilot_fit& fit, const ofdm_grid& grid) const
    {
        return signal / grid.occupancy() / fit.symbol_energies.sum();
    }
};

} // namespace gr::onebitmimo::core
