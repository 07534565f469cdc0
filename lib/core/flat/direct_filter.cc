// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/flat/direct_filter.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"

namespace gr::onebitmimo::core {

direct_filter::direct_filter(int64_t antennas, int64_t pilots, const constellation& modulation)
    : d_sums(checked_antennas(antennas), true),
      d_filter(modulation),
      d_unbiased(!modulation.is_qpsk())
{
    require(pilots >= antennas,
            "the direct filter needs at least as many pilots as antennas, but pilots=", pilots,
            " and antennas=", antennas, ": use more pilots");
    require_memory("the direct filter (antennas x antennas)",
                   { antennas, antennas, 4 * sizeof(cdouble) });
}

bool direct_filter::finish()
{
    const zmatrix yx = d_sums.yx();
    const hermitian_solver solver(d_sums.yy());
    const zmatrix weights = solver.solve(yx);

    // The fit flatters itself. With M weights and N rows, a row's error is smaller by the
    // factor (N - M) / N than it would be had that row been left out.
    const auto rows = static_cast<double>(d_sums.rows());
    const double inflation = rows / std::max(rows - static_cast<double>(yx.rows()), 0.5);
    const Eigen::ArrayXd fitted = weights.conjugate().cwiseProduct(yx).real().colwise().sum();
    const Eigen::ArrayXd residuals = 1 - fitted / d_sums.xx().diagonal().real().array();
    const Eigen::ArrayXd gains = (1 - inflation * residuals).max(1e-3).min(1);
    const Eigen::ArrayXd divisors = d_unbiased ? gains : Eigen::ArrayXd::Ones(gains.size());
    const bool finite = d_filter.set(weights.cast<cfloat>(), divisors.cast<cdouble>());

    // The errors are those of leaving one row out, whose mean square is excess^2 * residuals. A
    // part of that is the output's gain below 1.
    d_filter.set_models((gains / divisors).cast<cdouble>(),
                        inflation * inflation * residuals * (1 - residuals) / divisors.square());
    return finite && !solver.singular();
}

} // namespace gr::onebitmimo::core
