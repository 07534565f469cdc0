// SPDX-License-Identifier: GPL-3.0-or-later
// Builds the taps of a multipath channel from its paths, and its frequency response as their DFT.
//
// A path has M x K gains (antennas x users) and a delay in samples. A tap is at a whole delay. A
// path with a fractional delay d becomes a tap at ceil(d) on the input advanced by ceil(d) - d, by
// Lagrange interpolation among fixed advances, the "phases" (sample_phases). After use_sinc(), such
// a path becomes the taps of a windowed sinc instead. d_length counts the taps, and is 0 if the
// user gave only a frequency response.
#include "core/channel/multipath.h"
#include "core/numerics/checks.h"
#include "core/numerics/subcarrier_fft.h"

#include <boost/math/special_functions/sinc.hpp>

namespace gr::onebitmimo::core {
namespace {

fading_options without_matrices(const fading_options& options)
{
    require(options.doppler == 0, "doppler needs waveform=single: a multipath channel is constant "
                                  "within a frame");
    require(options.matrices.empty() || choose("model", options.model, fading::models()) == 0,
            "given matrices cannot have a model as well: leave that out");
    fading_options remaining = options;
    remaining.matrices.clear();
    return remaining;
}

/// The Lagrange basis polynomial of sample_phases[node], at `phase`.
float lagrange_weight(size_t node, double phase)
{
    double weight = 1;
    for (size_t other = 0; other < sample_phases.size(); ++other) {
        if (other != node) {
            weight *= (phase - sample_phases.at(other)) /
                      (sample_phases.at(node) - sample_phases.at(other));
        }
    }
    return static_cast<float>(weight);
}

/// sinc(position) times a Hamming window over +-half_length.
float windowed_sinc(double position, double half_length)
{
    const double window = 0.54 + 0.46 * std::cos(pi * position / half_length);
    return static_cast<float>(window * boost::math::sinc_pi(pi * position));
}

/// The phasor by which a time advance of `samples` multiplies a subcarrier.
cfloat advance(const ofdm_grid& grid, int64_t subcarrier, double samples)
{
    return cfloat(std::polar(1.0, 2 * pi * static_cast<double>(grid.frequency(subcarrier)) *
                                      samples / static_cast<double>(grid.size)));
}

} // namespace

multipath::multipath(const fading_options& options, const echo_options& multipath_options,
                     int64_t antennas, int64_t users, const ofdm_grid& grid, uint64_t seed)
    : d_custom_matrices(options.matrices),
      d_fading(without_matrices(options), antennas, users, /*span=*/1, seed),
      d_grid(grid),
      d_antennas(antennas),
      d_users(users)
{
    // What a given matrix stacks along its rows: nothing (0), taps (1) or subcarriers (2). `count`
    // is the number of M x K matrices in that stack.
    const size_t axis =
        choose("matrix_axis", multipath_options.matrix_axis, { "none", "taps", "subcarriers" });
    require(axis == 0 || !d_custom_matrices.empty(), "matrix_axis=", multipath_options.matrix_axis,
            " needs matrices");
    echo_options paths = multipath_options;
    const int64_t count =
        axis == 0 ? 1 : std::max<int64_t>(1, d_custom_matrices[0].rows / antennas);
    if (!d_custom_matrices.empty()) {
        require(!multipath_options.taps && choose("delay_profile", multipath_options.delay_profile,
                                                  delay_profile::names()) == 0,
                "given matrices cannot have taps or a delay_profile as well: leave those out");
        require(axis != 2 || count == grid.subcarriers, "the given channels have ", count,
                " subcarriers, but subcarriers=", grid.subcarriers);
        paths.taps = axis == 1 ? count : 1;
    }
    d_profile = delay_profile::from(paths, users);
    // The energy of each matrix of the stack. For given taps, it is their power delay profile.
    Eigen::ArrayXd energies = Eigen::ArrayXd::Zero(count);
    for (const auto& matrix : d_custom_matrices) {
        const cview values = checked_view("a matrix in matrices", matrix, count * antennas, users,
                                          "antennas, users");
        energies += values.rowwise()
                        .squaredNorm()
                        .reshaped(antennas, count)
                        .colwise()
                        .sum()
                        .transpose()
                        .array()
                        .cast<double>();
    }
    if (axis == 1) {
        energies /= std::max(energies.sum(), 1e-300);
        d_profile.powers.assign(energies.begin(), energies.end());
    }
    require_memory("the channel's response (subcarriers x antennas x users)",
                   { grid.subcarriers, antennas, users, 4 * sizeof(cfloat) });
    if (axis != 2) {
        d_length = static_cast<int64_t>(std::ceil(d_profile.longest())) + 1;
        d_phases = d_profile.has_fractional_delays() ? sample_phases.size() : 1;
        require_memory("the channel's taps (delays x antennas x users)",
                       { d_length + 16, d_phases, antennas, users, 5 * sizeof(cfloat) });
    }
}

int64_t multipath::use_sinc()
{
    require(d_length > 0, "a radio channel needs taps, not subcarriers");
    if (d_phases > 1) {
        d_phases = 1;
        // In samples. A longer sinc is accurate nearer to the band's edge, but adds taps and delay.
        constexpr int64_t half_length = 20;
        d_sinc_half_length = half_length;
        d_length += 2 * d_sinc_half_length;
    }
    return d_sinc_half_length;
}

cmatrix multipath::custom_matrix(uint64_t frame) const
{
    const complex_matrix& chosen = d_custom_matrices[frame % d_custom_matrices.size()];
    cmatrix values = cview(chosen.values.data(), chosen.rows, chosen.columns);
    d_fading.apply_gains(values);
    return values;
}

void multipath::add_path(const cmatrix& gains, double delay, cmatrix& taps) const
{
    for (int64_t k = 0; k < d_users; ++k) {
        const double total_delay = delay + d_profile.offsets[k];
        if (d_sinc_half_length > 0) {
            for (int64_t i = 0; i < 2 * d_sinc_half_length; ++i) {
                const int64_t tap = static_cast<int64_t>(total_delay) + 1 + i;
                const double position = static_cast<double>(tap - d_sinc_half_length) - total_delay;
                const float weight =
                    windowed_sinc(position, static_cast<double>(d_sinc_half_length));
                for (int64_t m = 0; m < d_antennas; ++m) {
                    taps(tap, m * d_users + k) += weight * gains(m, k);
                }
            }
            continue;
        }
        cfloat* row = &taps(static_cast<int64_t>(std::ceil(total_delay)), k);
        for (int64_t phase = 0; phase < d_phases; ++phase) {
            const float weight = lagrange_weight(phase, std::ceil(total_delay) - total_delay);
            for (int64_t m = 0; m < d_antennas; ++m) {
                row[(m * d_phases + phase) * d_users] += weight * gains(m, k);
            }
        }
    }
}

void multipath::draw(uint64_t frame, multipath_draw& h) const
{
    if (d_length == 0) {
        h.response = custom_matrix(frame);
        for (int64_t subcarrier = 0; subcarrier < d_grid.subcarriers; ++subcarrier) {
            for (int64_t k = 0; k < d_users; ++k) {
                h.response.block(subcarrier * d_antennas, k, d_antennas, 1) *=
                    advance(d_grid, subcarrier, -d_profile.offsets[k]);
            }
        }
        return;
    }
    h.taps.setZero(d_length, d_antennas * d_phases * d_users);
    const cmatrix custom_gains = d_custom_matrices.empty() ? cmatrix() : custom_matrix(frame);
    for (size_t path = 0; path < d_profile.delays.size(); ++path) {
        add_path(d_custom_matrices.empty()
                     ? d_fading.path(frame, path, d_profile.powers[path])
                     : custom_gains.middleRows(static_cast<int64_t>(path) * d_antennas, d_antennas),
                 d_profile.delays[path], h.taps);
    }
    find_response(h);
}

/// For each phase, the DFT of the taps, wrapped to the FFT's size, times that phase's advance.
void multipath::find_response(multipath_draw& h) const
{
    const int64_t width = d_antennas * d_users;
    h.response.resize(d_grid.subcarriers * d_antennas, d_users);
    Eigen::Map<cmatrix> by_subcarrier(h.response.data(), d_grid.subcarriers, width);
    subcarrier_fft transform = d_grid.transform();
    cmatrix& rows = transform.samples();
    Eigen::VectorXcf phasors(d_grid.subcarriers);
    for (int64_t phase = 0; phase < d_phases; ++phase) {
        for (int64_t subcarrier = 0; subcarrier < d_grid.subcarriers && phase > 0; ++subcarrier) {
            phasors(subcarrier) = advance(d_grid, subcarrier, sample_phases.at(phase));
        }
        for_each_group(width, [&](int64_t first, int64_t count) {
            as_reals(rows).setZero();
            for (int64_t i = 0; i < count; ++i) {
                const int64_t m = (first + i) / d_users;
                const int64_t column = (m * d_phases + phase) * d_users + (first + i) % d_users;
                for (int64_t delay = 0, row = 0; delay < d_length; ++delay) {
                    rows(row, i) += h.taps(delay, column);
                    row = row + 1 < d_grid.size ? row + 1 : 0;
                }
            }
            transform.forward(count);
            for (int64_t subcarrier = 0; subcarrier < d_grid.subcarriers; ++subcarrier) {
                const auto values = rows.row(transform.row_of(subcarrier)).head(count);
                if (phase == 0) {
                    std::copy_n(values.data(), count, &by_subcarrier(subcarrier, first));
                } else {
                    by_subcarrier.row(subcarrier).segment(first, count) +=
                        phasors(subcarrier) * values;
                }
            }
        });
    }
}

} // namespace gr::onebitmimo::core
