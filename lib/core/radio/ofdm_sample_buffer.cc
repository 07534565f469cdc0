// SPDX-License-Identifier: GPL-3.0-or-later
// Buffers a radio's samples or their packed signs, demodulates OFDM symbols from them, and
// estimates the sign bias: the mean sign of each antenna's I and Q, which an ADC's offset causes. A
// buffered row is one sample of all M antennas, and d_first is the time of the first. Old rows are
// dropped in large steps. The tuned constants are empirical.
#include "core/radio/ofdm_sample_buffer.h"
#include "core/numerics/checks.h"
#include "core/ofdm/symbol_samples.h"
#include "kernels/signs.h"

#include <cstring>

namespace gr::onebitmimo::core {

// Blank rows stand before the stream, for a frame at its very start.
ofdm_sample_buffer::ofdm_sample_buffer(const ofdm_air_format& format, int64_t antennas, bool packed)
    : d_modem(format.grid()),
      d_ramp(format.ramp()),
      d_antennas(checked_antennas(antennas)),
      d_packed(packed),
      d_first(-lookback_symbols * format.period()),
      d_buffered(-d_first),
      d_mean_signs(Eigen::ArrayXf::Zero(2 * antennas))
{
    require_memory(
        "a whole frame at the sample rate",
        { 2 * format.frame_samples(), antennas + format.contents().users, sizeof(cfloat) });
    require_memory("the channel's delays (fft_size x antennas x users)",
                   { format.grid().size, antennas, format.contents().users, 4 * sizeof(cfloat) });
    d_bytes.resize(d_buffered * item_bytes(antennas, packed));
}

void ofdm_sample_buffer::append(const cfloat* samples, int64_t count)
{
    const int64_t bytes = item_bytes(d_antennas, d_packed);
    if (const auto size = static_cast<size_t>((d_buffered + count) * bytes);
        size >= d_bytes.size()) {
        d_bytes.resize(size + size / 4 + 1);
    }
    if (d_packed) {
        kernels::pack_signs(reals(samples), count, 2 * d_antennas, &d_bytes[d_buffered * bytes]);
    } else {
        std::memcpy(&d_bytes[d_buffered * bytes], samples, count * bytes);
    }
    d_buffered += count;
}

void ofdm_sample_buffer::discard_before(int64_t time)
{
    const int64_t count = std::min(d_buffered, time - d_first);
    if (count > d_buffered / 2) { // Otherwise moving the rest costs more than it frees.
        const int64_t bytes = item_bytes(d_antennas, d_packed);
        std::copy(d_bytes.begin() + count * bytes, d_bytes.begin() + d_buffered * bytes,
                  d_bytes.begin());
        d_buffered -= count;
        d_first += count;
    }
}

observations ofdm_sample_buffer::rows(int64_t time, int64_t count) const
{
    const observations all{ d_bytes.data(), d_buffered, d_antennas, d_packed };
    return all.slice(std::max<int64_t>(0, std::min(time - d_first, d_buffered - count)), count);
}

void ofdm_sample_buffer::to_subcarriers(const std::vector<int64_t>& times, double frequency,
                                        subcarrier_matrix& out)
{
    // The modem ignores a state without users, so this one has a single user with no CFO.
    d_modem.set_sync_state({ /*common_cfo=*/static_cast<float>(frequency),
                             /*user_cfos=*/Eigen::ArrayXf::Zero(1), /*delays=*/{},
                             /*timing_and_phases=*/{}, d_biases });
    out.resize(d_modem.grid().subcarriers, static_cast<int64_t>(times.size()), d_antennas);
    d_symbols.clear();
    for (const int64_t time : times) {
        d_symbols.append(symbol(time));
    }
    bodies_to_subcarriers(d_symbols.view(), /*first=*/0, /*antenna=*/0, d_modem, out);
    if (d_scale != 1) {
        out.values() *= d_scale;
    }
}

void ofdm_sample_buffer::reset_statistics(int64_t time, int64_t count)
{
    const observations y = rows(time, count);
    d_rows_in_means = 0;
    update_biases(y);
    if (!d_packed) {
        const float size =
            Eigen::Map<const Eigen::ArrayXf>(y.floats(), 2 * y.rows * y.antennas).abs().mean();
        d_scale = std::isnormal(size) ? 1 / size : d_scale;
    }
}

void ofdm_sample_buffer::update_biases(const observations& y)
{
    if (!d_packed) {
        return;
    }
    // Rows per call, and calls in the running mean. More are steadier, but cost time and follow a
    // changing offset more slowly.
    constexpr int64_t max_rows = 4096;
    constexpr double averaged_calls = 64;
    // The mean square of the biases must be min_ratio + margin / sqrt(M) times that of unbiased
    // signs. Lower values correct smaller biases, but add the estimate's noise more often.
    constexpr int min_ratio = 2;
    constexpr int margin = 8;
    constexpr int64_t rows_per_count = 255; // What a byte can count.

    const int64_t count = std::min(y.rows, max_rows);
    Eigen::ArrayXf negatives = Eigen::ArrayXf::Zero(8 * y.row_bytes());
    for (int64_t byte = 0; byte < y.row_bytes(); ++byte) {
        for (int64_t first = 0; first < count; first += rows_per_count) {
            // The product spreads a byte's bits over eight bytes, so byte i counts bit 7 - i.
            uint64_t sums = 0;
            for (int64_t row = first; row < std::min(first + rows_per_count, count); ++row) {
                sums += (y.data[row * y.row_bytes() + byte] * 0x8040201008040201U >> 7U) &
                        0x0101010101010101U;
            }
            for (int64_t bit = 7; bit >= 0; --bit, sums >>= 8U) {
                negatives(8 * byte + bit) += static_cast<float>(sums & 255U);
            }
        }
    }
    const auto rows = static_cast<float>(count);
    d_rows_in_means = std::min<double>(d_rows_in_means + rows, averaged_calls * rows);
    d_mean_signs +=
        (1 - 2 * negatives.head(2 * d_antennas) / rows - d_mean_signs) * (rows / d_rows_in_means);
    // Unused subcarriers and the prefix correlate the samples, so fewer of them are independent.
    const double unbiased_variance = 2 / (d_rows_in_means * d_modem.grid().occupancy());
    const bool is_biased = d_mean_signs.square().mean() >
                           unbiased_variance * (min_ratio + margin / std::sqrt(d_antennas));
    d_biases = d_mean_signs.head(is_biased ? 2 * d_antennas : 0);
}

} // namespace gr::onebitmimo::core
