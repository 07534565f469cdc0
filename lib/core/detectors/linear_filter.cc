// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/detectors/linear_filter.h"

#include <utility>

namespace gr::onebitmimo::core {

bool linear_filter::set(cmatrix filter, const Eigen::VectorXcd& gains)
{
    d_filter = std::move(filter);
    for (int64_t k = 0; k < gains.size(); ++k) {
        if (std::norm(gains(k)) > 0) {
            d_filter.col(k) *= cfloat(1.0 / std::conj(gains(k)));
        }
    }
    const bool finite = std::isfinite(flat(d_filter).sum());
    if (!finite) {
        d_filter.setZero();
    }
    d_real_weights.resize(0, 0);
    d_tabulated = false;
    return finite;
}

cmatrix linear_filter::outputs(const observations& y)
{
    cmatrix symbols(y.rows, d_filter.cols());
    apply(y, { symbols.data() });
    return symbols;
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
    for (int64_t i = 0; i < y.rows * users && out.turns != nullptr; ++i) {
        out.symbols[i] *= std::conj(out.turns[i]);
    }
    for (int64_t i = 0; i < y.rows * users && out.wants_statistics(); ++i) {
        const error_law& law = d_laws[i % users];
        out.describe(i, law.gain, law.noise, d_modulation);
    }
}

} // namespace gr::onebitmimo::core
