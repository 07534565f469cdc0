// SPDX-License-Identifier: GPL-3.0-or-later
// Phasors of a linear phase, without a sine and a cosine for each.
#pragma once

#include "core/numerics/matrix.h"

#include <array>

namespace gr::onebitmimo::core {

/// out[t stride] = exp(j (phase + t slope)) for t below `count`, by recursions in double precision.
inline void write_phasors(double phase, double slope, int64_t count, cfloat* out, int64_t stride)
{
    // Interleaved recursions hide the latency of a complex product.
    constexpr int64_t recursions = 4;
    std::array<double, recursions> i{};
    std::array<double, recursions> q{};
    const cdouble step = std::polar(1.0, slope);
    cdouble phasor = phase == 0 ? 1 : std::polar(1.0, phase);
    for (int64_t n = 0; n < recursions; ++n, phasor *= step) {
        i[n] = phasor.real();
        q[n] = phasor.imag();
    }
    const cdouble leap = (step * step) * (step * step);
    int64_t t = 0;
    for (; t + recursions <= count; t += recursions) {
        for (int64_t n = 0; n < recursions; ++n) {
            out[(t + n) * stride] = { static_cast<float>(i[n]), static_cast<float>(q[n]) };
            const double next = i[n] * leap.real() - q[n] * leap.imag();
            q[n] = i[n] * leap.imag() + q[n] * leap.real();
            i[n] = next;
        }
    }
    for (int64_t n = 0; t + n < count; ++n) {
        out[(t + n) * stride] = { static_cast<float>(i[n]), static_cast<float>(q[n]) };
    }
}

} // namespace gr::onebitmimo::core
