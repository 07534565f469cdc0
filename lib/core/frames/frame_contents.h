// SPDX-License-Identifier: GPL-3.0-or-later
// The symbols of a frame that transmitter and receiver can both compute: the pilots, and the
// pseudo-random test data. They depend only on the format, the seed and the frame's number.
#pragma once

#include "core/frames/constellation.h"
#include "core/frames/frame_numbers.h"
#include "core/frames/ofdm_grid.h"
#include "core/frames/pilots.h"

#include <optional>

namespace gr::onebitmimo::core {

/// The implementation of frame_format. A "vector" holds one symbol for each of the K users. With
/// OFDM, each of the S subcarriers of each OFDM symbol carries one vector.
class frame_contents
{
public:
    /// With OFDM, the arguments `pilots` and `data` count OFDM symbols, and the members of the same
    /// names are S times as large.
    frame_contents(int64_t users, int64_t pilots, int64_t data, const std::string& modulation,
                   const std::string& pilot_kind,
                   const std::optional<complex_matrix>& pilot_symbols, int64_t seed,
                   const waveform_options& waveform = {}, double pilot_boost_db = 0);

    static std::vector<std::string> pilot_kinds();

    /// The frame's pilot matrix X, pilots x K, with its boost.
    shared_symbols pilot_symbols(uint64_t frame) const;
    shared_symbols pilot_symbols(const frame_numbers& frame) const;

    /// Writes count x K uniformly distributed constellation labels: those of the data vectors
    /// `first` to `first + count - 1`.
    void data_labels(uint64_t frame, int64_t first, int64_t count, uint8_t* out) const;
    void data_labels(const frame_numbers& frame, int64_t first, int64_t count, uint8_t* out) const;

    /// Writes the symbols of the same vectors: the labels' points, or values of CN(0, 1).
    void data_symbols(uint64_t frame, int64_t first, int64_t count, cfloat* out) const;

    /// The mean of |x|^2 over the pilots, and over the whole frame. The data have the energy 1.
    double pilot_energy() const { return d_pilot_energy; }
    double mean_symbol_energy() const
    {
        return 1 + (d_pilot_energy - 1) * static_cast<double>(pilots) /
                       static_cast<double>(pilots + data);
    }

    /// Of the caller's pilots. The built-in kinds have none that is noted here.
    pilot_dependence dependence() const { return d_dependence; }

    bool is_ofdm() const { return grid.has_value(); }
    const ofdm_grid& ofdm() const
    {
        return grid.value();
    } // NOLINT(bugprone-unchecked-optional-access)
    int64_t subcarriers() const { return grid ? grid->subcarriers : 1; }

    /// The number of stream items that carry `vectors` vectors, with any cyclic prefixes.
    int64_t items_of(int64_t vectors) const
    {
        return grid ? vectors / grid->subcarriers * grid->period() : vectors;
    }

    /// The number of vectors in `items` stream items. An incomplete OFDM symbol does not count.
    int64_t vectors_in(int64_t items) const
    {
        return grid ? items / grid->period() * grid->subcarriers : items;
    }

    const std::optional<ofdm_grid> grid; ///< Empty for a single carrier.
    const int64_t users;
    const int64_t pilots; ///< The number of pilot vectors in a frame.
    const int64_t data;   ///< The number of data vectors in a frame.
    const constellation& modulation;
    const std::string pilot_kind; ///< One of pilot_kinds(), or "given".
    const uint64_t seed;
    const double pilot_boost_db;
    const std::optional<complex_matrix> given_pilots; ///< The caller's, without the boost.

private:
    cmatrix draw_random_pilots(uint64_t frame) const;
    shared_symbols boosted(cmatrix unboosted) const;

    shared_symbols d_constant_pilots; ///< Null if the pilots change from frame to frame.
    cmatrix d_pattern; ///< For OFDM: the DFT or Hadamard matrix for masked_pilots(), or empty.
    double d_pilot_energy;
    pilot_dependence d_dependence;
};

} // namespace gr::onebitmimo::core
