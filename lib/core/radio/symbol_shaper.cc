// SPDX-License-Identifier: GPL-3.0-or-later
// Raised-cosine windowing of OFDM symbols, by overlap and add: each symbol is extended cyclically
// by a `ramp` of samples at both ends, in which it fades into its neighbor. A user's symbol is
// scaled by d_gain, or by less if its peak would reach full scale. Samples have a column for each
// user.
#include "core/radio/symbol_shaper.h"

namespace gr::onebitmimo::core {

symbol_shaper::symbol_shaper(const ofdm_air_format& format)
    : d_modem(format.grid()),
      d_gain(static_cast<float>(format.gain())),
      d_fade_out(cmatrix::Zero(format.ramp(), format.contents().users))
{
    const auto ramp = static_cast<float>(format.ramp());
    d_window = (Eigen::ArrayXf::LinSpaced(format.ramp(), 0.5f, ramp - 0.5f) * (pi / 2 / ramp))
                   .sin()
                   .square();
}

float symbol_shaper::shape(const cfloat* symbol, cfloat* out)
{
    constexpr float max_amplitude = 0.999f; // Just below full scale, so that rounding cannot clip.
    const ofdm_grid& grid = d_modem.grid();
    const int64_t ramp = d_window.size();
    const cview samples(symbol, grid.period(), d_fade_out.cols());
    const Eigen::RowVectorXf peaks = samples.cwiseAbs2().colwise().maxCoeff().cwiseSqrt();
    const Eigen::RowVectorXf gains = (max_amplitude / peaks.array()).min(d_gain);
    Eigen::Map<cmatrix> shaped(out, ramp + grid.period(), samples.cols());
    shaped.bottomRows(grid.period()) = samples * (d_sign * gains).asDiagonal();
    // Both ramps continue the body cyclically.
    shaped.topRows(ramp) = d_fade_out + d_window.asDiagonal() * shaped.middleRows(grid.size, ramp);
    d_fade_out = d_window.reverse().asDiagonal() * shaped.middleRows(ramp + grid.prefix, ramp);
    return gains.minCoeff() / d_gain;
}

cmatrix symbol_shaper::shape_subcarriers(const cmatrix& subcarriers)
{
    const ofdm_grid& grid = d_modem.grid();
    const int64_t period = d_window.size() + grid.period();
    cmatrix symbol(grid.period(), subcarriers.cols());
    cmatrix samples(subcarriers.rows() / grid.subcarriers * period, subcarriers.cols());
    for (int64_t i = 0; i < subcarriers.rows() / grid.subcarriers; ++i) {
        d_modem.modulate(&subcarriers(i * grid.subcarriers, 0), subcarriers.cols(),
                         /*is_data=*/false, symbol.data());
        shape(symbol.data(), &samples(i * period, 0));
    }
    return samples;
}

cmatrix symbol_shaper::finish()
{
    cmatrix last = d_fade_out;
    d_fade_out.setZero();
    return last;
}

} // namespace gr::onebitmimo::core
