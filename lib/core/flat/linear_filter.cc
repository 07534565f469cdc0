// SPDX-License-Identifier: GPL-3.0-or-later
// Computes F^H y for a receive filter F (M x K): by table look-ups for packed signs, and by a real
// matrix product for samples. Variances and LLRs are then fitted for each window of rows, starting
// from each user's modeled gain and variance.
#include "core/flat/linear_filter.h"
#include "kernels/sign_products.h"

#include <utility>

namespace gr::onebitmimo::core {

bool linear_filter::set(cmatrix filter, const Eigen::VectorXcd& gains, double amplitude)
{
    d_amplitude = static_cast<float>(amplitude);
    d_filter = std::move(filter);
    d_last_factor.resize(0, 0);
    if (gains.size() > 0) {
        const Eigen::RowVectorXcf factors = (gains.array().abs2() > 0)
                                                .select(gains.array().conjugate().inverse(), 1)
                                                .cast<cfloat>();
        d_filter.array().rowwise() *= factors.array();
    }
    // The energy is the faster test, but it can overflow for finite entries.
    const bool finite =
        std::isfinite(single_dot(d_filter, d_filter)) || std::isfinite(as_reals(d_filter).sum());
    if (!finite) {
        d_filter.setZero();
    }
    d_real_weights.resize(0, 0);
    d_tabulated = false;
    return finite;
}

void linear_filter::set_factors(const cmatrix& h, cmatrix w)
{
    d_filter.resizeLike(h);
    std::copy_n(h.data(), h.size(), d_filter.data()); // Twice as fast as Eigen's loop.
    d_last_factor = std::move(w);
}

cmatrix linear_filter::filter() const
{
    return d_last_factor.size() > 0 ? single_product(d_filter, d_last_factor) : d_filter;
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
    if (d_last_factor.size() > 0) {
        // Re(y)^T H and Im(y)^T H side by side, from which y^H H follows.
        cmatrix parts(y.rows, 2 * users);
        kernels::multiply_signs(y.data, y.rows, reals(d_filter.data()), d_filter.rows(), 2 * users,
                                reals(parts.data()));
        const cmatrix matched = parts.leftCols(users) - cfloat(0, 1) * parts.rightCols(users);
        Eigen::Map<cmatrix>(out.symbols, y.rows, users) =
            single_product(matched, d_last_factor).conjugate();
    } else if (y.packed) {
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
        std::vector<symbol_model> models(std::min(window, y.rows - first) * users);
        for (auto row = models.begin(); row != models.end();) {
            row = std::copy(d_models.begin(), d_models.end(), row);
        }
        out.from(first, users, d_modulation).fit_statistics(models, users, d_modulation);
    }
}

} // namespace gr::onebitmimo::core
