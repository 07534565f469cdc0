// SPDX-License-Identifier: GPL-3.0-or-later
// An OFDM frame's synchronization state: its form in the tag `carrier` (see
// docs/reference/air-format.md), and its effect on the users' subcarriers. In OFDM symbol i, user
// k's subcarrier f (0 at DC) is multiplied by
//     exp(j (phase[i, k] - 2 pi f timing[i] / fft_size)),
// where row i of timing_and_phases holds timing[i], in samples, and then the phases. A user's
// residual carrier frequency offset (CFO, in radians per sample) also causes inter-carrier
// interference (ICI), which is applied as a phase ramp over the symbol's samples.
//
// A subcarrier_matrix holds one matrix for each subcarrier. A "tile" is a group of subcarriers,
// with I in column 0 of an entry and Q in column 1.
#include "core/frames/ofdm_sync_state.h"
#include "core/numerics/checks.h"
#include "core/numerics/phasors.h"

namespace gr::onebitmimo::core {

ofdm_sync_state ofdm_sync_state::from(const float* values, size_t count,
                                      const frame_contents& format, int64_t antennas)
{
    // A mean sign of +-1 would stand for an infinite offset.
    constexpr float max_bias = 0.99f;
    const int64_t users = format.users;
    const int64_t symbols = (format.pilots + format.data) / format.subcarriers();
    const int64_t min_size = 1 + 2 * users + symbols * (1 + users);
    const Eigen::Map<const Eigen::ArrayXf> all(values, static_cast<int64_t>(count));
    require((all.size() == min_size || all.size() == min_size + 2 * antennas) && all.allFinite(),
            "the carrier tag must have ", min_size,
            " finite values, and may have two more for each "
            "antenna: give all blocks the same frame_format");
    return { all(0), all.segment(1, users), all.segment(1 + users, users),
             Eigen::Map<const fmatrix>(values + 1 + 2 * users, symbols, 1 + users),
             all.tail(all.size() - min_size).max(-max_bias).min(max_bias) };
}

std::vector<float> ofdm_sync_state::values() const
{
    std::vector<float> all = { common_cfo };
    all.insert(all.end(), user_cfos.begin(), user_cfos.end());
    all.insert(all.end(), delays.begin(), delays.end());
    all.insert(all.end(), timing_and_phases.data(),
               timing_and_phases.data() + timing_and_phases.size());
    all.insert(all.end(), sign_biases.begin(), sign_biases.end());
    return all;
}

ofdm_sync_state ofdm_sync_state::part(int64_t kept, int64_t first, int64_t count) const
{
    if (empty()) {
        return {};
    }
    fmatrix rows(kept + count, timing_and_phases.cols());
    rows.topRows(kept) = timing_and_phases.topRows(kept);
    rows.bottomRows(count) = timing_and_phases.middleRows(first, count);
    return { common_cfo, user_cfos, delays, std::move(rows), sign_biases };
}

std::pair<float, float> phase_score(const subcarrier_matrix& soft, const subcarrier_matrix& means,
                                    const subcarrier_matrix& precisions, int64_t user)
{
    tile_values slopes = tile_values::Zero();
    tile_values squares = slopes;
    for (int64_t tile = 0; tile < soft.tiles(); ++tile) {
        const auto value = soft.entry(tile, 0, user);
        const auto mean = means.entry(tile, 0, user);
        const tile_values slope = (value.col(1) * mean.col(0) - value.col(0) * mean.col(1)) *
                                  precisions.entry(tile, 0, user).col(0);
        slopes += slope;
        squares += slope.square();
    }
    return { slopes.sum(), squares.sum() };
}

void subcarrier_rotator::set_sync_state(const ofdm_sync_state& state)
{
    d_state = state;
    d_has_ramps = d_has_timing_phasors = false;
}

void subcarrier_rotator::make_timing_phasors()
{
    const int64_t symbols = d_state.timing_and_phases.rows();
    d_timing_phasors.resize(d_grid.subcarriers, symbols, 1);
    cmatrix phasors(d_grid.subcarriers, symbols);
    const int64_t below = d_grid.first_after_null();
    for (int64_t symbol = 0; symbol < symbols; ++symbol) {
        const double slope =
            -2 * pi * d_state.timing_and_phases(symbol, 0) / static_cast<double>(d_grid.size);
        for (const auto& [first, end] :
             { std::pair{ int64_t{ 0 }, below }, { below, d_grid.subcarriers } }) {
            write_phasors(slope * static_cast<double>(d_grid.frequency(first)), slope, end - first,
                          phasors.data() + first * symbols + symbol, symbols);
        }
    }
    d_timing_phasors.read(phasors.data());
    d_has_timing_phasors = true;
}

void subcarrier_rotator::make_ramps()
{
    const int64_t users = d_state.user_cfos.size();
    const int64_t size = d_grid.size;
    d_cosines.resize(size, 2 * (users + subcarrier_fft::group));
    d_sines.resizeLike(d_cosines);
    for (int64_t k = 0; k < users; ++k) {
        const double offset = d_state.user_cfos(k);
        const cdouble step = std::polar(1.0, offset);
        cdouble ramp = std::polar(1.0, -offset * static_cast<double>(size) / 2);
        int64_t row = (size - std::lround(d_state.delays(k)) % size) % size;
        for (int64_t n = 0; n < size; ++n, ramp *= step, row = row + 1 < size ? row + 1 : 0) {
            const cfloat value(ramp);
            for (int64_t i = 2 * k; i < d_cosines.cols(); i += 2 * users) {
                d_cosines(row, i) = d_cosines(row, i + 1) = value.real();
                d_sines(row, i) = -value.imag();
                d_sines(row, i + 1) = value.imag();
            }
        }
    }
    if (!d_transform) {
        d_transform = d_grid.transform();
    }
    d_has_ramps = true;
}

void subcarrier_rotator::apply_ici(subcarrier_matrix& subcarriers, bool inverse)
{
    // In radians over a symbol. The ICI has the power ramp^2 / 12, which here is -45 dB. Below that
    // it is ignored, which saves two FFTs.
    constexpr float min_phase_ramp = 0.02f;
    if (d_state.user_cfos.abs().maxCoeff() * static_cast<float>(d_grid.size) < min_phase_ramp) {
        return;
    }
    if (!d_has_ramps) {
        make_ramps();
    }
    for_each_group(subcarriers.rows() * subcarriers.columns(), [&](int64_t first, int64_t count) {
        const int64_t column = 2 * (first % subcarriers.columns());
        d_transform->to_samples(subcarriers, 0, first, count);
        kernels::rotate_signals(d_transform->job(count), &d_cosines(0, column), &d_sines(0, column),
                                d_cosines.cols(), inverse);
        d_transform->to_subcarriers(subcarriers, 0, first, count);
    });
}

void subcarrier_rotator::rotate(subcarrier_matrix& subcarriers, int64_t first, bool inverse)
{
    if (d_state.empty()) {
        return;
    }
    if (!inverse) {
        apply_ici(subcarriers, /*inverse=*/false);
    }
    if (!d_has_timing_phasors) {
        make_timing_phasors();
    }
    for (int64_t row = 0; row < subcarriers.rows(); ++row) {
        for (int64_t k = 0; k < subcarriers.columns(); ++k) {
            const cfloat phasor = std::polar(1.0f, d_state.timing_and_phases(first + row, 1 + k));
            const float direction = inverse ? -1 : 1;
            for (int64_t tile = 0; tile < subcarriers.tiles(); ++tile) {
                const auto timing = d_timing_phasors.entry(tile, first + row, 0);
                tile_entry factor;
                factor.col(0) = timing.col(0) * phasor.real() - timing.col(1) * phasor.imag();
                factor.col(1) = timing.col(0) * (direction * phasor.imag()) +
                                timing.col(1) * (direction * phasor.real());
                scale_entry(subcarriers.entry(tile, row, k), factor);
            }
        }
    }
    if (inverse) {
        apply_ici(subcarriers, /*inverse=*/true);
    }
}

} // namespace gr::onebitmimo::core
