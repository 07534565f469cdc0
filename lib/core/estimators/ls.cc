// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's least-squares estimate: H = (sum of y x^H) (sum of x x^H)^-1.
#include "core/checks.h"
#include "core/correlator.h"
#include "core/estimators/estimator.h"
#include "core/hermitian_solver.h"

#include <algorithm>
#include <utility>

namespace gr::onebitmimo::core {
namespace {

class ls_estimator : public estimator
{
public:
    explicit ls_estimator(int64_t antennas) : d_sums(antennas, false) {}

    void begin(shared_symbols x, const link_model& link) override
    {
        d_sums.begin(std::move(x));
        d_link = link;
        d_first = true;
    }

    void add(const observations& y) override
    {
        if (std::exchange(d_first, false)) {
            d_link.adc_bits = adc_bits_of(y, d_link.adc_bits);
        }
        d_sums.add(y);
    }

    csi finish() override
    {
        const zmatrix xx = d_sums.xx();
        const hermitian_solver solver(xx);
        const zmatrix inverse = solver.inverse();

        csi result;
        double fitted = 0; // The energy of H x over the pilots.
        if (d_link.adc_bits == 1 && suits_single_precision(xx, inverse)) {
            const cmatrix yx = d_sums.yx<float>();
            result.h = single_product(yx, inverse.cast<cfloat>());
            fitted = flat(result.h).dot(flat(yx));
        } else {
            const zmatrix yx = d_sums.yx();
            const zmatrix h = product(yx, inverse);
            result.h = h.cast<cfloat>();
            fitted = flat(h).dot(flat(yx));
        }
        result.singular = solver.singular();
        result.adc_bits = d_link.adc_bits;
        const auto rows = static_cast<double>(d_sums.rows());
        const auto users = static_cast<double>(xx.rows());
        const auto antennas = static_cast<double>(result.h.rows());
        const double residual =
            rows > users ? std::max(0.0, d_sums.y_energy() - fitted) / (antennas * (rows - users))
                         : NAN;
        describe(result, xx.trace().real() / rows, d_sums.y_energy() / (antennas * rows), residual,
                 inverse);
        return result;
    }

private:
    /// Finds the estimate's quality from powers per antenna: that of the ADC's output, and of
    /// what the fit leaves of it. `inverse` is that of the sum of x x^H.
    void describe(csi& result, double symbol_energy, double output, double residual,
                  const zmatrix& inverse) const
    {
        const int bits = d_link.adc_bits;
        const adc_response unit = response(bits, 1, 1);
        // The share of the ADC's input power that is signal.
        const double share = std::clamp(
            (1 - residual / output) * unit.output_power / (unit.gain * unit.gain), 1e-6, 1.0);

        double signal = symbol_energy * d_link.channel_power;
        double noise = d_link.noise_variance;
        if (std::isnan(noise)) {
            const double input = bits == 1 ? signal / share : output / unit.output_power;
            signal = input * share;
            noise = input - signal;
        }
        const adc_response adc = response(bits, signal + noise, signal + noise);
        if (std::isnan(residual)) {
            residual = adc.output_power - adc.gain * adc.gain * signal;
        }
        result.noise_variance = noise;
        result.gain = adc.gain;
        const double scale = residual / (adc.gain * adc.gain);
        result.error_covariance = (scale * inverse).cast<cfloat>();
        result.error_variance = scale * inverse.diagonal().real().mean();
        result.reliability =
            signal > 0 ? signal / (signal + symbol_energy * result.error_variance) : NAN;
        if (bits == 1) { // Signs hide the length of a row of H, so all rows come out equally long.
            const double hidden = signal / (signal + noise);
            result.error_variance += d_link.channel_power * hidden * hidden /
                                     (4.0 * static_cast<double>(inverse.rows()));
        }
    }

    correlator d_sums;
    link_model d_link;
    bool d_first = true;
};

} // namespace

std::unique_ptr<estimator> make_ls(const estimator_setup& setup)
{
    require(setup.pilots >= setup.users,
            "the ls estimator needs at least as many pilots as users, but pilots=", setup.pilots,
            " and users=", setup.users, ": use more pilots");
    return std::make_unique<ls_estimator>(setup.antennas);
}

} // namespace gr::onebitmimo::core
