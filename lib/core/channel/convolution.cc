// SPDX-License-Identifier: GPL-3.0-or-later
// Convolution with an M x K multipath channel, and the band-limited interpolation of OFDM symbols
// that its fractional delays need.
//
// There are M antennas and K users. A "phase" is a fraction of a sample (sample_phases) by which
// the input x is advanced; each phase of each user is a column of d_input, with a filter of its
// own. d_input begins with the d_overlap samples of the delay line. A block of overlap-save yields
// its output from row d_overlap on, since the rows before it wrap around.
#include "core/channel/convolution.h"
#include "core/channel/noisy_output.h"

#include <utility>

namespace gr::onebitmimo::core {
namespace {

/// All bins of the shortest FFT whose size is a power of two, and at least `samples`.
subcarrier_fft transform_for(int64_t samples)
{
    int64_t size = 16;
    while (size < samples) {
        size *= 2;
    }
    return { size, size };
}

/// Longer blocks waste less on their overlap, but their frequency responses fall out of the cache.
/// `entries` is the number of filters.
subcarrier_fft overlap_save_transform(int64_t overlap, int64_t entries)
{
    // Empirical. With more taps than this in all, memory costs more than the overlap does.
    constexpr int64_t max_taps_for_long_blocks = 1 << 21;
    return transform_for((overlap * entries > max_taps_for_long_blocks ? 2 : 4) * overlap);
}

} // namespace

convolution::convolution(const multipath& channel, int64_t antennas, int64_t users,
                         const ofdm_grid& grid, bool packed)
    : d_grid(grid),
      d_antennas(antennas),
      d_users(users),
      d_phases(channel.phases()),
      d_overlap(std::max<int64_t>(channel.length() - 1, 0)),
      d_has_taps(channel.length() > 0),
      d_packed(packed),
      d_overlap_save(overlap_save_transform(d_overlap, antennas * users * d_phases), antennas,
                     d_phases * users),
      d_transient(transform_for(2 * d_overlap), antennas, d_phases * users),
      d_symbol(grid.size, grid.size)
{
    // Each method's products with an M x K matrix, for one symbol.
    const int64_t hop = d_overlap_save.size() - d_overlap;
    const int64_t by_overlap_save = d_phases * grid.period() * d_overlap_save.size() / hop;
    const int64_t by_symbols =
        grid.subcarriers + (d_overlap > 0 ? d_phases * d_transient.size() : 0);
    // The buffer holds whole OFDM symbols, for about three passes of overlap-save.
    int64_t symbols = std::max<int64_t>(1, 3 * block_filter::max_blocks * hop / grid.period());
    if (!d_has_taps || (by_symbols < by_overlap_save && d_overlap < grid.period() &&
                        kernels::has_fft(grid.size))) {
        d_steady.emplace(grid.transform(), antennas, users);
        // Or for one pass of symbols, which is shorter for the largest FFTs, to bound its memory.
        symbols = std::min(block_filter::max_blocks, ofdm_grid::max_bins / grid.size);
    }
    d_input.resize(d_overlap + symbols * grid.period(), d_phases * users);
    clear_history();
}

void convolution::clear_history()
{
    d_input.topRows(d_overlap).setZero();
    d_buffered = 0;
}

void convolution::set_channel(const multipath_draw& h, const random_stream& noise,
                              double noise_variance)
{
    kernels::set_noise_field(d_noise, noise.block(0), d_antennas,
                             static_cast<float>(std::sqrt(noise_variance / 2)));
    d_pending_taps = &h.taps;
    if (d_steady) {
        d_steady->set_response(h.response);
        if (d_overlap > 0) {
            d_transient.set_taps(h.taps);
        }
    }
}

/// Fills in x(t + phase) for the symbol at row `start`, by trigonometric interpolation: bin f is
/// multiplied by exp(2 pi j f phase / size). So any delay within the cyclic prefix, whole or
/// fractional, only rotates each subcarrier.
void convolution::interpolate(int64_t start, int64_t rows)
{
    const int64_t size = d_grid.size;
    auto input = d_input.middleRows(start, rows);
    if (rows < d_grid.period()) { // A truncated symbol has no spectrum: hold each sample.
        input = input.leftCols(d_users).replicate(1, d_phases).eval();
        return;
    }
    subcarrier_matrix bins(size, 1, d_users);
    for_each_group(d_users, [&](int64_t first, int64_t count) {
        d_symbol.load(&input(d_grid.prefix, first), input.cols(), count, size);
        d_symbol.to_subcarriers(bins, 0, first, count);
    });
    const cmatrix spectrum = bins.by_subcarrier();
    // x(t + phase) - x(t) for each phase but the first, as a spectrum and then as samples.
    cmatrix differences(size, (d_phases - 1) * d_users);
    for (int64_t phase = 1; phase < d_phases; ++phase) {
        const double angle = 2 * pi * sample_phases.at(phase) / static_cast<double>(size);
        const cdouble step = std::polar(1.0, angle);
        cdouble phasor = std::polar(1.0, angle * static_cast<double>(d_symbol.frequency(0)));
        for (int64_t bin = 0; bin < size; ++bin, phasor *= step) {
            differences.row(bin).segment((phase - 1) * d_users, d_users) =
                cfloat(phasor - 1.0) * spectrum.row(bin);
        }
    }
    bins.resize(size, 1, differences.cols());
    bins.read(differences.data());
    for_each_group(differences.cols(), [&](int64_t first, int64_t count) {
        d_symbol.to_samples(bins, 0, first, count);
        d_symbol.store(&differences(0, first), differences.cols(), count, 0, size);
    });
    for (int64_t row = 0; row < rows; ++row) {
        const int64_t body_index = (row - d_grid.prefix + size) % size;
        for (int64_t column = d_users; column < input.cols(); column += d_users) {
            input.row(row).segment(column, d_users) =
                input.row(row).head(d_users) +
                differences.row(body_index).segment(column - d_users, d_users);
        }
    }
}

void convolution::add(const cfloat* x, int64_t rows)
{
    const int64_t bytes = item_bytes(d_users, /*packed=*/false);
    copy_rows(x, bytes, &d_input(d_overlap + d_buffered, 0), d_phases * bytes, bytes, rows);
    d_buffered += rows;
}

void convolution::add_phases()
{
    for (int64_t row = 0; row < d_buffered && d_phases > 1; row += d_grid.period()) {
        interpolate(d_overlap + row, std::min(d_grid.period(), d_buffered - row));
    }
}

void convolution::keep_history()
{
    const int64_t width = d_input.cols();
    std::copy_n(d_input.data() + d_buffered * width, d_overlap * width, d_input.data());
    d_buffered = 0;
}

void convolution::advance_without_output()
{
    add_phases();
    keep_history();
}

/// Adds the noise, and writes a group of antennas. The span ends with the buffer at the latest.
void convolution::emit(const cmatrix& block, int64_t antenna, output_span span, int64_t first,
                       uint8_t* out) const
{
    const int64_t rows = std::min(span.end, d_buffered) - span.from;
    if (rows <= 0) {
        return;
    }
    const auto size = [](int64_t value) { return static_cast<size_t>(value); };
    write_noisy(d_noise,
                { reals(&block(span.row, 0)), kernels::group_floats, size(first + span.from),
                  size(rows), size(antenna),
                  size(std::min(subcarrier_fft::group, d_antennas - antenna)) },
                d_antennas, d_packed, out + span.from * item_bytes(d_antennas, d_packed));
}

void convolution::apply_overlap_save(int64_t first, uint8_t* out)
{
    if (const cmatrix* taps = std::exchange(d_pending_taps, nullptr)) {
        d_overlap_save.set_taps(*taps);
    }
    const int64_t hop = d_overlap_save.size() - d_overlap;
    for (int64_t start = 0; start < d_buffered; start += block_filter::max_blocks * hop) {
        const int64_t blocks =
            std::min(block_filter::max_blocks, (d_buffered - start + hop - 1) / hop);
        d_overlap_save.begin(blocks);
        for (int64_t block = 0, at = start; block < blocks; ++block, at += hop) {
            d_overlap_save.load(block, d_input.middleRows(at, d_overlap + d_buffered - at));
        }
        d_overlap_save.filter([&](int64_t block, int64_t antenna, const cmatrix& samples) {
            const int64_t at = start + block * hop;
            emit(samples, antenna, { at, at + hop, d_overlap }, first, out);
        });
    }
}

bool convolution::has_cyclic_prefixes() const
{
    bool all = d_buffered % d_grid.period() == 0;
    for (int64_t row = d_overlap; all && row < d_overlap + d_buffered; row += d_grid.period()) {
        all = d_input.block(row, 0, d_grid.prefix, d_users) ==
              d_input.block(row + d_grid.size, 0, d_grid.prefix, d_users);
    }
    return all;
}

bool convolution::apply_by_symbols(block_filter& steady, int64_t first, uint8_t* out)
{
    if (d_has_taps && !has_cyclic_prefixes()) {
        return false;
    }
    const int64_t period = d_grid.period();
    const int64_t prefix = d_grid.prefix;
    const int64_t symbols = (d_buffered + period - 1) / period;
    steady.begin(symbols);
    for (int64_t symbol = 0; symbol < symbols; ++symbol) {
        const int64_t body = std::min(symbol * period + prefix, d_buffered - 1);
        if (!steady.load(symbol, d_input.middleRows(d_overlap + body, d_buffered - body),
                         /*checks_band=*/d_has_taps)) {
            return false;
        }
    }
    steady.filter([&](int64_t symbol, int64_t antenna, const cmatrix& body) {
        // The rest of the prefix, which repeats the end of the body, and then the rest of the body.
        const int64_t at = symbol * period;
        const int64_t start = std::max(prefix, d_overlap);
        emit(body, antenna, { at + d_overlap, at + prefix, d_grid.size - prefix + d_overlap },
             first, out);
        emit(body, antenna, { at + start, at + period, start - prefix }, first, out);
    });
    if (d_overlap > 0) {
        d_transient.begin(symbols);
        for (int64_t symbol = 0; symbol < symbols; ++symbol) {
            d_transient.load(symbol, d_input.middleRows(symbol * period, 2 * d_overlap));
        }
        d_transient.filter([&](int64_t symbol, int64_t antenna, const cmatrix& samples) {
            emit(samples, antenna, { symbol * period, symbol * period + d_overlap, d_overlap },
                 first, out);
        });
    }
    return true;
}

void convolution::apply(int64_t first, uint8_t* out)
{
    add_phases();
    if (!d_steady || !apply_by_symbols(*d_steady, first, out)) {
        apply_overlap_save(first, out);
    }
    keep_history();
}

} // namespace gr::onebitmimo::core
