// SPDX-License-Identifier: GPL-3.0-or-later
// Buffers a radio's recent samples or their packed signs, and demodulates the OFDM symbols among
// them. It also estimates the sign bias that an ADC's offset causes, which demodulation removes.
#pragma once

#include "core/adc/observations.h"
#include "core/frames/ofdm_modem.h"
#include "core/radio/ofdm_air_format.h"

namespace gr::onebitmimo::core {

/// Times are in samples, from the start of the stream.
class ofdm_sample_buffer
{
public:
    /// How many OFDM symbols before a search's start a detection may read.
    static constexpr int lookback_symbols = 4;

    ofdm_sample_buffer(const ofdm_air_format& format, int64_t antennas, bool packed);

    int64_t antennas() const { return d_antennas; }

    void append(const cfloat* samples, int64_t count);
    int64_t end() const { return d_first + d_buffered; }
    void discard_before(int64_t time);

    /// count x M: the rows from `time`, or the nearest that are buffered.
    observations rows(int64_t time, int64_t count) const;
    /// The prefix and body of the symbol whose ramp begins at `time`.
    observations symbol(int64_t time) const { return rows(time + d_ramp, d_modem.grid().period()); }

    /// `out` gets a row for each of the OFDM symbols at these times. The common CFO `frequency`, in
    /// radians per sample, is removed within each symbol, but its phase between symbols stays.
    void to_subcarriers(const std::vector<int64_t>& times, double frequency,
                        subcarrier_matrix& out);

    /// Estimates the biases, and a scale for the subcarriers, from these rows alone.
    void reset_statistics(int64_t time, int64_t count);

    /// Adds these rows to the running mean of the signs. It does nothing for unpacked samples.
    void update_biases(const observations& y);
    /// 2M: the mean sign of each antenna's I and Q. Empty unless the bias is significant.
    const Eigen::ArrayXf& biases() const { return d_biases; }

private:
    ofdm_modem d_modem;
    int64_t d_ramp;
    int64_t d_antennas;
    bool d_packed;
    std::vector<uint8_t> d_bytes;
    observation_store d_symbols; ///< Those that to_subcarriers() works on, one after another.
    int64_t d_first;
    int64_t d_buffered;
    Eigen::ArrayXf d_mean_signs, d_biases;
    float d_scale = 1;          ///< Keeps the powers of samples of any size within a float.
    double d_rows_in_means = 0; ///< Of d_mean_signs.
};

} // namespace gr::onebitmimo::core
