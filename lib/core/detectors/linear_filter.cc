// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/detectors/linear_filter.h"

#include <utility>

namespace gr::onebitmimo::core {

bool linear_filter::set(cmatrix filter, filter_statistics statistics, bool unbiased)
{
    d_statistics = std::move(statistics);
    d_filter = std::move(filter);
    for (int64_t k = 0; k < d_statistics.gains.size(); ++k) {
        cdouble& gain = d_statistics.gains(k);
        if (!(std::abs(gain) > 0)) {
            gain = 1;
        } else if (unbiased) {
            d_filter.col(k) *= cfloat(1.0 / std::conj(gain));
            gain = 1;
        }
    }
    for (double& variance : d_statistics.variances) {
        variance = variance < no_information ? std::max(variance, 1e-12) : no_information;
    }
    const bool finite = std::isfinite(flat(d_filter).sum());
    if (!finite) {
        d_filter.setZero();
    }
    d_real_weights.resize(0, 0);
    d_tabulated = false;
    return finite;
}

void linear_filter::apply(const observations& y, const detection& out)
{
    const int64_t users = d_filter.cols();
    if (y.packed) {
        if (!std::exchange(d_tabulated, true)) {
            kernels::tabulate_filter(reals(d_filter.data()), d_filter.rows(), users, d_table);
        }
        kernels::combine_signs(d_table, y.data, y.rows, reals(out.symbols), 2 * users);
    } else {
        if (d_real_weights.size() == 0) {
            d_real_weights = real_form(d_filter.conjugate());
        }
        multiply(y.floats(), y.rows, d_real_weights, reals(out.symbols), 2 * users);
    }
    for (int64_t k = 0; k < users && out.wants_statistics(); ++k) {
        const cfloat gain(d_statistics.gains(k));
        const auto variance = static_cast<float>(d_statistics.variances(k));
        for (int64_t i = k; i < y.rows * users; i += users) {
            if (out.variances != nullptr) {
                out.variances[i] = variance * std::norm(gain);
            }
            if (out.llrs != nullptr) {
                d_modulation.llrs(out.symbols[i] / gain, variance / 2, variance / 2,
                                  out.llrs + i * d_modulation.bits());
            }
        }
    }
}

} // namespace gr::onebitmimo::core
