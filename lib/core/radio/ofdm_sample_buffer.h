// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/adc/observations.h"
#include "core/frames/ofdm_modem.h"
#include "core/radio/ofdm_air_format.h"

namespace gr::onebitmimo::core {

/// Holds the recent samples or their signs, and gives the subcarriers of the OFDM symbols among
/// them. Times are in samples, from the start of the stream.
class ofdm_sample_buffer
{
public:
    /// How many OFDM symbols before a search's start a detection may read.
    static constexpr int history_symbols = 4;

    ofdm_sample_buffer(const ofdm_air_format& format, int64_t antennas, bool packed);

    int64_t antennas() const { return d_antennas; }

    void append(const cfloat* samples, int64_t count);
    int64_t end() const { return d_first + d_buffered; }
    void discard_before(int64_t time);

    /// Rows from `time`, or the nearest that are held.
    observations rows(int64_t time, int64_t count) const;
    /// The prefix and body of the symbol whose ramp begins at `time`.
    observations symbol(int64_t time) const { return rows(time + d_ramp, d_modem.grid().period()); }

    /// A row of subcarriers for each of the symbols at these times, without a common frequency.
    void to_subcarriers(const std::vector<int64_t>& times, double frequency,
                        subcarrier_matrix& out);

    /// Takes its biases, and a scale for the subcarriers, from so many rows alone.
    void reset_statistics(int64_t time, int64_t count);

    /// Learns from these rows how far the signs lean to one side, as behind an ADC with an offset.
    void update_biases(const observations& y);
    /// Empty unless some do so clearly.
    const Eigen::ArrayXf& biases() const { return d_biases; }

private:
    ofdm_modem d_modem;
    int64_t d_ramp;
    int64_t d_antennas;
    bool d_packed;
    std::vector<uint8_t> d_bytes;
    int64_t d_first;
    int64_t d_buffered;
    Eigen::ArrayXf d_mean_signs, d_biases;
    float d_scale = 1;          ///< Keeps the powers of samples of any size within a float.
    double d_rows_in_means = 0; ///< The rows behind those means.
};

} // namespace gr::onebitmimo::core
