// SPDX-License-Identifier: GPL-3.0-or-later
// The least-squares (LS) channel estimator of Risi, Persson and Larsson (arXiv:1404.7736). With
// sums over the N >= K known vectors x (K x 1) and their samples y (M x 1),
//
//   h = (sum y x^H) (sum x x^H)^-1   (M x K),
//   residual power = (sum |y|^2 - sum |h x|^2) / (M (N - K)).
//
// The fit ignores the ADC, so h estimates H times the Bussgang gain. ls_statistics.h finds that
// gain, the noise variance and the error of h.
#include "core/csi/pilot_sums.h"
#include "core/flat/estimator.h"
#include "core/flat/ls_statistics.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"

#include <algorithm>

namespace gr::onebitmimo::core {
namespace {

class ls_estimator : public flat_estimator
{
public:
    explicit ls_estimator(int64_t antennas) : d_sums(antennas, /*with_yy=*/false) {}

    void begin(shared_symbols x, const link_model& link) override
    {
        d_symbols = x;
        d_sums.begin(std::move(x));
        d_adc_identifier.begin(link.adc);
        d_link = link;
    }

    void add(const observations& y) override
    {
        d_adc_identifier.add(y);
        d_sums.add(y);
    }

    csi finish() override
    {
        const zmatrix xx = d_sums.xx();
        const hermitian_solver solver(xx);
        const zmatrix inverse = solver.inverse();

        csi result;
        result.adc = d_adc_identifier.result(d_link.input_power(xx.rows()));
        double fitted_energy = 0; // sum |h x|^2
        // Single precision suffices for signs with well-conditioned pilots.
        if (result.adc.outputs_signs() && is_well_conditioned(xx, inverse)) {
            const cmatrix yx = d_sums.yx<float>();
            result.h = single_product(yx, inverse.cast<cfloat>());
            fitted_energy = single_dot(result.h, yx);
        } else {
            const zmatrix yx = d_sums.yx();
            const zmatrix h = product(yx, inverse);
            result.h = h.cast<cfloat>();
            fitted_energy = as_reals(h).dot(as_reals(yx));
        }
        result.singular = solver.singular();
        const auto rows = static_cast<double>(d_sums.rows());
        const auto users = static_cast<double>(xx.rows());
        const auto antennas = static_cast<double>(result.h.rows());
        // With N = K the fit is exact, and NaN marks the residual power as unknown.
        const double residual = rows > users ? std::max(0.0, d_sums.y_energy() - fitted_energy) /
                                                   (antennas * (rows - users))
                                             : NAN;
        add_ls_statistics(result,
                          { *d_symbols, xx.diagonal().real() / rows, inverse,
                            d_sums.y_energy() / (antennas * rows), residual },
                          d_link);
        return result;
    }

private:
    shared_symbols d_symbols;
    pilot_sums d_sums;
    adc_identifier d_adc_identifier;
    link_model d_link;
};

} // namespace

std::unique_ptr<flat_estimator> make_flat_ls(const receiver_setup& setup)
{
    setup.require_independent_pilots();
    require(setup.pilots >= setup.users,
            "the ls estimator needs at least as many pilots as users, but pilots=", setup.pilots,
            " and users=", setup.users, ": use more pilots");
    return std::make_unique<ls_estimator>(setup.antennas);
}

} // namespace gr::onebitmimo::core
