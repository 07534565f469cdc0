// SPDX-License-Identifier: GPL-3.0-or-later
// The root-raised-cosine (RRC) pulse p, and its matched filter as a polyphase interpolator:
//     y(time) = sum over n of samples[n] p(n - time),   for each of M antennas.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// The pulse is cut off this many symbols from its center. That is part of the format on the air.
constexpr int64_t pulse_half_span = 6;

/// The pulse's 2 * pulse_half_span * sps + 1 taps, of unit energy, `delay` samples late.
Eigen::VectorXf pulse_taps(int64_t sps, double roll_off, double delay = 0);

/// Buffers the recent samples, and gives the matched filter's output at any instant.
/// Times are in samples, from the start of the stream.
class matched_filter
{
public:
    matched_filter(int64_t antennas, int64_t sps, double roll_off);

    int64_t antennas() const { return d_antennas; }
    double sps() const { return static_cast<double>(d_sps); }

    void append(const cfloat* samples, int64_t count);
    bool has_samples_until(double time) const;
    void discard_before(double time);

    /// If the samples from `time` are signs of any amplitude, this is the output power that one
    /// antenna would have with noise alone. Otherwise it is 0.
    double noise_power_if_signs(double time) const;

    /// count x M: the output at instants `period` apart, derotated by `frequency` (radians per
    /// row). Samples that are not buffered count as zero.
    cmatrix symbols(double time, double period, int64_t count, double frequency,
                    bool as_signs) const;

private:
    int64_t d_antennas;
    int64_t d_sps;
    fmatrix d_taps; ///< One row for each fraction of a sample.
    /// I, Q, I, Q, since complex values would be copied one by one.
    std::vector<float, Eigen::aligned_allocator<float>> d_samples;
    int64_t d_buffered = 0; ///< Rows.
    int64_t d_first = 0;    ///< The time of the first row.
};

} // namespace gr::onebitmimo::core
