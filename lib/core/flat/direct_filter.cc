// SPDX-License-Identifier: GPL-3.0-or-later
// The direct least-squares filter F = (sum y y^H)^-1 (sum y x^H), and the gain and the error
// variance of its output on data. The sums run over N pilot vectors x and their samples y at M
// antennas.
//
// A fit of M weights to N pilots has a smaller error on those pilots than on data. As in
// generalized cross-validation, a pilot's error is taken to grow by the factor c = N / (N - M)
// (`inflation`) if that pilot is left out. With a user's residual r, as a share of the energy of
// its pilots,
//
//   gain = 1 - c r,      variance = c^2 r - (1 - gain)^2 = c^2 r (1 - r).
#include "core/flat/direct_filter.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"

namespace gr::onebitmimo::core {

direct_filter::direct_filter(int64_t antennas, int64_t pilots, const constellation& modulation)
    : d_sums(checked_antennas(antennas), /*with_yy=*/true),
      d_filter(modulation),
      d_unbiased(!modulation.keeps_filter_scale())
{
    require(pilots >= antennas,
            "the direct filter needs at least as many pilots as antennas, but pilots=", pilots,
            " and antennas=", antennas, ": use more pilots");
    require_memory("the direct filter (antennas x antennas)",
                   { antennas, antennas, 4 * sizeof(cdouble) });
}

bool direct_filter::finish()
{
    // Stands for N - M where N = M. A smaller value would give that case a larger variance.
    constexpr double min_degrees_of_freedom = 0.5;
    // Outputs are divided by the gain, so this floor bounds their amplification.
    constexpr double min_gain = 1e-3;

    const zmatrix yx = d_sums.yx();
    const hermitian_solver solver(d_sums.yy());
    const zmatrix weights = solver.solve(yx);

    const auto rows = static_cast<double>(d_sums.rows());
    const double inflation =
        rows / std::max(rows - static_cast<double>(yx.rows()), min_degrees_of_freedom);
    const Eigen::ArrayXd fitted = weights.conjugate().cwiseProduct(yx).real().colwise().sum();
    const Eigen::ArrayXd residuals = 1 - fitted / d_sums.xx().diagonal().real().array();
    const Eigen::ArrayXd gains = (1 - inflation * residuals).max(min_gain).min(1);
    const Eigen::ArrayXd divisors = d_unbiased ? gains : Eigen::ArrayXd::Ones(gains.size());
    const bool finite = d_filter.set(weights.cast<cfloat>(), divisors.cast<cdouble>());

    d_filter.set_models((gains / divisors).cast<cdouble>(),
                        inflation * inflation * residuals * (1 - residuals) / divisors.square());
    return finite && !solver.singular();
}

} // namespace gr::onebitmimo::core
