// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/ofdm_sample_buffer.h"
#include "core/numerics/checks.h"
#include "core/ofdm/symbol_samples.h"
#include "kernels/signs.h"

#include <cstring>

namespace gr::onebitmimo::core {

// Blank rows stand before the stream, for a frame at its very start.
ofdm_input::ofdm_input(const ofdm_air_format& format, int64_t antennas, bool packed)
    : d_modem(format.grid()),
      d_ramp(format.ramp()),
      d_antennas(checked_antennas(antennas)),
      d_packed(packed),
      d_first(-4 * format.period()),
      d_held(-d_first),
      d_mean_signs(Eigen::ArrayXf::Zero(2 * antennas))
{
    require_memory(
        "a whole frame at the sample rate",
        { 2 * format.frame_samples(), antennas + format.contents().users, sizeof(cfloat) });
    require_memory("the channel's delays (fft_size x antennas x users)",
                   { format.grid().size, antennas, format.contents().users, 4 * sizeof(cfloat) });
    d_bytes.resize(d_held * item_bytes(antennas, packed));
}

void ofdm_input::append(const cfloat* samples, int64_t count)
{
    const int64_t bytes = item_bytes(d_antennas, d_packed);
    if (const auto size = static_cast<size_t>((d_held + count) * bytes); size >= d_bytes.size()) {
        d_bytes.resize(size + size / 4 + 1);
    }
    if (d_packed) {
        kernels::pack_signs(reals(samples), count, 2 * d_antennas, &d_bytes[d_held * bytes]);
    } else {
        std::memcpy(&d_bytes[d_held * bytes], samples, count * bytes);
    }
    d_held += count;
}

void ofdm_input::forget_before(int64_t time)
{
    const int64_t count = std::min(d_held, time - d_first);
    if (count > d_held / 2) { // Otherwise moving the rest costs more than it frees.
        const int64_t bytes = item_bytes(d_antennas, d_packed);
        std::copy(d_bytes.begin() + count * bytes, d_bytes.begin() + d_held * bytes,
                  d_bytes.begin());
        d_held -= count;
        d_first += count;
    }
}

observations ofdm_input::rows(int64_t time, int64_t count) const
{
    const observations all{ d_bytes.data(), d_held, d_antennas, d_packed };
    return all.slice(std::max<int64_t>(0, std::min(time - d_first, d_held - count)), count);
}

void ofdm_input::to_subcarriers(const std::vector<int64_t>& times, double frequency,
                                subcarrier_matrix& out)
{
    d_modem.set_sync_state(
        { static_cast<float>(frequency), Eigen::ArrayXf::Zero(1), {}, {}, d_biases });
    out.resize(d_modem.grid().subcarriers, static_cast<int64_t>(times.size()), d_antennas);
    for (int64_t row = 0; row < out.rows(); ++row) {
        body_to_subcarriers(symbol(times[row]), 0, d_modem, out, row);
    }
    if (d_scale != 1) {
        out.values() *= d_scale;
    }
}

void ofdm_input::start_afresh(int64_t time, int64_t count)
{
    const observations y = rows(time, count);
    d_watched = 0;
    watch_biases(y);
    if (!d_packed) {
        const float size =
            Eigen::Map<const Eigen::ArrayXf>(y.floats(), 2 * y.rows * y.antennas).abs().mean();
        d_scale = std::isnormal(size) ? 1 / size : d_scale;
    }
}

void ofdm_input::watch_biases(const observations& y)
{
    if (!d_packed) {
        return;
    }
    constexpr int64_t max_rows = 4096;
    constexpr int64_t lot = 255; // What a byte can count.
    const int64_t count = std::min(y.rows, max_rows);
    Eigen::ArrayXf negatives = Eigen::ArrayXf::Zero(8 * y.row_bytes());
    for (int64_t byte = 0; byte < y.row_bytes(); ++byte) {
        for (int64_t first = 0; first < count; first += lot) {
            uint64_t sums = 0; // Byte i counts bit 7 - i.
            for (int64_t row = first; row < std::min(first + lot, count); ++row) {
                sums += (y.data[row * y.row_bytes() + byte] * 0x8040201008040201U >> 7U) &
                        0x0101010101010101U;
            }
            for (int64_t bit = 7; bit >= 0; --bit, sums >>= 8U) {
                negatives(8 * byte + bit) += static_cast<float>(sums & 255U);
            }
        }
    }
    const auto rows = static_cast<float>(count);
    d_watched = std::min<double>(d_watched + rows, 64.0 * rows);
    d_mean_signs +=
        (1 - 2 * negatives.head(2 * d_antennas) / rows - d_mean_signs) * (rows / d_watched);
    // A narrow band, and the prefix, make the samples more alike than chance would.
    const double chance = 2 / (d_watched * d_modem.grid().load());
    const bool leans = d_mean_signs.square().mean() > chance * (2 + 8 / std::sqrt(d_antennas));
    d_biases = d_mean_signs.head(leans ? 2 * d_antennas : 0);
}

} // namespace gr::onebitmimo::core
