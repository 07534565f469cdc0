// SPDX-License-Identifier: GPL-3.0-or-later
// Measures the input power for which automatic gain control (AGC) sets a quantizer's step.
#pragma once

#include "core/numerics/checks.h"
#include "core/numerics/matrix.h"
#include "kernels/sums.h"

namespace gr::onebitmimo::core {

/// Within these limits on an ADC's input RMS, its power is a normal float.
constexpr double min_rms = 1e-18;
constexpr double max_rms = 1e18;

inline double checked_rms(double rms) { return checked_number("rms", rms, min_rms, max_rms); }

/// The sum of |r|^2. NaN and Inf count as 0.
inline double finite_energy(const Eigen::Ref<const cmatrix>& r)
{
    // Rows without a gap between them are summed as one.
    const int64_t joined = r.outerStride() == r.cols() ? r.rows() : 1;
    double energy = 0;
    for (int64_t row = 0; row < r.rows(); row += joined) {
        const Eigen::Map<const Eigen::ArrayXf> parts(reals(r.row(row).data()),
                                                     2 * joined * r.cols());
        const double sum = kernels::dot_product(parts.data(), parts.data(), parts.size());
        energy += std::isfinite(sum)
                      ? sum
                      : parts.isFinite().select(parts, 0).cast<double>().square().sum();
    }
    return energy;
}

/// The power that AGC sets the step for: the mean of |r|^2, within the limits above.
inline double agc_power(const Eigen::Ref<const cmatrix>& r)
{
    // Rows with gaps are copied, so that the rounding of the step does not depend on the layout.
    const double energy =
        r.outerStride() == r.cols() ? finite_energy(r) : finite_energy(cmatrix(r));
    return std::clamp(energy / static_cast<double>(std::max<int64_t>(r.size(), 1)),
                      min_rms * min_rms, max_rms * max_rms);
}

} // namespace gr::onebitmimo::core
