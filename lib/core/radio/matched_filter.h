// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// The root-raised-cosine pulse is cut off this many symbols from its centre.
constexpr int64_t pulse_half_span = 6;

/// Its 2 * pulse_half_span * sps + 1 taps, of unit energy, centred `delay` samples late.
Eigen::VectorXf pulse_taps(int64_t sps, double roll_off, double delay = 0);

/// Holds the recent samples, and gives the matched filter's output at any instant.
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

    /// If the samples from `time` are signs, of any size: the output power of one antenna if they
    /// were those of white noise. Otherwise 0.
    double power_of_signs(double time) const;

    /// Rows for `count` instants, `period` apart, turned back by `frequency` (radians a row).
    /// Samples that are not held count as zero.
    cmatrix symbols(double time, double period, int64_t count, double frequency,
                    bool as_signs) const;

private:
    int64_t d_antennas;
    int64_t d_sps;
    fmatrix d_taps; ///< One row for each fraction of a sample.
    /// I, Q, I, Q, since complex values would be copied one by one.
    std::vector<float, Eigen::aligned_allocator<float>> d_samples;
    int64_t d_buffered = 0; ///< Rows.
    int64_t d_first = 0;
};

} // namespace gr::onebitmimo::core
