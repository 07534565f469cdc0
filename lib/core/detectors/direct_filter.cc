// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/detectors/direct_filter.h"
#include "core/checks.h"
#include "core/hermitian_solver.h"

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

    // The fit flatters itself: with M weights and N rows it leaves (N - M) / N of the least
    // squared error, and on new data it makes N / (N - M) times that error.
    const auto rows = static_cast<double>(d_sums.rows());
    const double excess = rows / std::max(rows - static_cast<double>(yx.rows()), 0.5);
    const Eigen::ArrayXd fitted = weights.conjugate().cwiseProduct(yx).real().colwise().sum();
    const Eigen::ArrayXd least_error =
        ((1 - fitted / d_sums.xx().diagonal().real().array()) * excess).max(0).min(0.999);
    const Eigen::ArrayXd gains = 1 - least_error;
    filter_statistics statistics{ gains.cast<cdouble>(),
                                  least_error * (excess - least_error) / gains.square() };
    return d_filter.set(weights.cast<cfloat>(), std::move(statistics), d_unbiased) &&
           !solver.singular();
}

} // namespace gr::onebitmimo::core
