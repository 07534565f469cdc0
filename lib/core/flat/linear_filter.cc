// SPDX-License-Identifier: GPL-3.0-or-later
// Computes F^H y for a receive filter F (M x K): by table look-ups for packed signs, and by a real
// matrix product for samples. Variances and LLRs are then fitted for each window of rows, starting
// from each user's modeled gain and variance.
#include "core/flat/linear_filter.h"

#include <utility>

namespace gr::onebitmimo::core {

bool linear_filter::set(cmatrix filter, const Eigen::VectorXcd& gains, double amplitude)
{
    d_amplitude = static_cast<float>(amplitude);
    d_filter = std::move(filter);
    if (gains.size() > 0) {
        const Eigen::RowVectorXcf factors = (gains.array().abs2() > 0)
                                                .select(gains.array().conjugate().inverse(), 1)
                                                .cast<cfloat>();
        d_filter.array().rowwise() *= factors.array();
    }
    const bool finite = std::isfinite(as_reals(d_filter).sum());
    if (!finite) {
        d_filter.setZero();
    }
    d_real_weights.resize(0, 0);
    d_tabulated = false;
    return finite;
}

void linear_filter::set_models(const Eigen::ArrayXcd& gains, const Eigen::ArrayXd& variances)
{
    d_models.resize(gains.size());
    for (int64_t k = 0; k < gains.size(); ++k) {
        d_models[k] = symbol_model::of(cfloat(gains(k)), static_cast<float>(variances(k)));
    }
}

void linear_filter::apply(const observations& y, const detection& out)
{
    const int64_t users = d_filter.cols();
    if (y.packed) {
        if (!std::exchange(d_tabulated, true)) {
            kernels::tabulate_filter(reals(d_filter.data()), d_filter.rows(), users, d_amplitude,
                                     d_table);
        }
        kernels::combine_signs(d_table, y.data, y.rows, reals(out.symbols), 2 * users);
    } else {
        if (d_real_weights.size() == 0) {
            d_real_weights = real_form(d_filter.conjugate());
        }
        multiply(y.floats(), y.rows, d_real_weights, reals(out.symbols), 2 * users);
    }
    for (int64_t i = 0; i < y.rows * users && out.phasors != nullptr; ++i) {
        out.symbols[i] *= std::conj(out.phasors[i]);
    }
    const int64_t window = window_rows(y.rows);
    for (int64_t first = 0; first < y.rows && out.wants_statistics(); first += window) {
        std::vector<symbol_model> models;
        for (int64_t row = first; row < std::min(first + window, y.rows); ++row) {
            models.insert(models.end(), d_models.begin(), d_models.end());
        }
        out.from(first, users, d_modulation).fit_statistics(models, users, d_modulation);
    }
}

} // namespace gr::onebitmimo::core
