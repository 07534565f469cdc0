// SPDX-License-Identifier: GPL-3.0-or-later
// Overlap-save convolution with an M x K multipath channel, and the band-limited interpolation of
// OFDM symbols that its fractional delays need.
//
// There are M antennas and K users. A "phase" is a fraction of a sample (sample_phases) by which
// the input x is advanced; each phase of each user is a column of d_input, with a filter of its
// own. For a pass of blocks, d_x holds the input spectra, d_h the frequency responses H, and d_y
// their product for a group of 16 antennas. Each block yields d_hop new samples after d_overlap old
// ones.
//
// A channel without taps (d_cyclic) has only a frequency response. A block is then one OFDM symbol,
// and the output's cyclic prefix is copied from the end of its body. With d_packed, the output is
// packed signs instead of samples.
#include "core/channel/convolution.h"
#include "core/adc/observations.h"

namespace gr::onebitmimo::core {
namespace {

/// The blocks that share one pass over H. More read H less often, but need larger buffers.
constexpr int64_t blocks_per_pass = 16;

/// Longer blocks waste less on their overlap, but their frequency responses fall out of the cache.
/// `entries` is the number of filters.
int64_t best_fft_size(int64_t overlap, int64_t entries)
{
    // Empirical. With more taps than this in all, memory costs more than the overlap does.
    constexpr int64_t max_taps_for_long_blocks = 1 << 21;
    const int64_t factor = overlap * entries > max_taps_for_long_blocks ? 2 : 4;
    int64_t size = 16;
    while (size < factor * overlap) {
        size *= 2;
    }
    return size;
}

subcarrier_fft block_transform(const multipath& channel, int64_t entries, const ofdm_grid& grid)
{
    const int64_t size = best_fft_size(channel.length() - 1, entries * channel.phases());
    return channel.length() == 0 ? grid.transform() : subcarrier_fft(size, size);
}

} // namespace

convolution::convolution(const multipath& channel, int64_t antennas, int64_t users,
                         const ofdm_grid& grid, bool packed)
    : d_grid(grid),
      d_antennas(antennas),
      d_users(users),
      d_phases(channel.phases()),
      d_overlap(std::max<int64_t>(channel.length() - 1, 0)),
      d_cyclic(channel.length() == 0),
      d_packed(packed),
      d_block(block_transform(channel, antennas * users, grid)),
      d_symbol(grid.size, grid.size),
      d_hop(d_cyclic ? grid.period() : d_block.size() - d_overlap),
      d_noisy(d_block.size(), subcarrier_fft::group)
{
    // The buffer holds whole OFDM symbols, for about three passes.
    const int64_t symbols = std::max<int64_t>(1, 3 * blocks_per_pass * d_hop / grid.period());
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
    const int64_t subcarriers = d_cyclic ? d_grid.subcarriers : d_block.size();
    d_h.resize(subcarriers, d_antennas, d_phases * d_users);
    d_x.resize(subcarriers, blocks_per_pass, d_phases * d_users);
    d_y.resize(subcarriers, blocks_per_pass, subcarrier_fft::group);
    if (d_cyclic) {
        d_h.read(h.response.data());
        return;
    }
    for_each_group(h.taps.cols(), [&](int64_t first, int64_t count) {
        d_block.load(&h.taps(0, first), h.taps.cols(), count, h.taps.rows());
        // The scale undoes the normalization of the unitary DFT.
        d_block.to_subcarriers(d_h, 0, first, count, std::sqrt(static_cast<float>(subcarriers)));
    });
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

/// Adds noise to `rows` rows of the block from `from`, and writes a group of antennas to `out`.
/// `position` is the first row's place in the frame, which selects its noise.
void convolution::emit(int64_t from, int64_t rows, int64_t position, int64_t antenna, uint8_t* out)
{
    if (rows <= 0) {
        return;
    }
    const int64_t count = std::min(subcarrier_fft::group, d_antennas - antenna);
    const int64_t stride = item_bytes(d_antennas, d_packed);
    const float* samples = reals(&d_block.samples()(from, 0));
    out += item_bytes(antenna, d_packed);
    if (d_packed) {
        kernels::draw_block_signs(d_noise, position, rows, antenna, count, samples,
                                  2 * kernels::antenna_block, out, stride);
        return;
    }
    kernels::add_noise_to_block(d_noise, position, rows, antenna, samples, reals(d_noisy.data()));
    copy_rows(d_noisy.data(), item_bytes(d_noisy.cols(), /*packed=*/false), out, stride,
              item_bytes(count, /*packed=*/false), rows);
}

void convolution::apply(int64_t first, uint8_t* out)
{
    add_phases();
    const int64_t rows = d_buffered;
    const int64_t width = d_phases * d_users;
    const int64_t size = d_block.size();
    const int64_t cyclic_prefix = d_cyclic ? d_grid.prefix : 0;
    const int64_t stride = item_bytes(d_antennas, d_packed);
    for (int64_t start = 0; start < rows; start += blocks_per_pass * d_hop) {
        const int64_t blocks = std::min(blocks_per_pass, (rows - start + d_hop - 1) / d_hop);
        for (int64_t block = 0; block < blocks; ++block) {
            const int64_t from =
                std::min(start + block * d_hop + cyclic_prefix, d_overlap + rows - 1);
            for_each_group(width, [&](int64_t column, int64_t count) {
                d_block.load(&d_input(from, column), width, count,
                             std::min(size, d_overlap + rows - from));
                d_block.to_subcarriers(d_x, block, column, count);
            });
        }
        for_each_group(d_antennas, [&](int64_t antenna, int64_t count) {
            multiply(d_y.view().middle_rows(0, blocks).transpose().middle_rows(0, count),
                     d_h.view().middle_rows(antenna, count),
                     d_x.view().middle_rows(0, blocks).transpose());
            for (int64_t block = 0, at = start; block < blocks; ++block, at += d_hop) {
                d_block.to_samples(d_y, block, 0, count);
                const int64_t left = std::min(d_hop, rows - at);
                // The cyclic prefix, if there is one to copy, and then the valid part of the block.
                emit(size - cyclic_prefix, std::min(cyclic_prefix, left), first + at, antenna,
                     out + at * stride);
                emit(d_overlap, left - cyclic_prefix, first + at + cyclic_prefix, antenna,
                     out + (at + cyclic_prefix) * stride);
            }
        });
    }
    keep_history();
}

} // namespace gr::onebitmimo::core
