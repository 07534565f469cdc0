// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/constellation.h"
#include "core/frames/ofdm_grid.h"
#include "core/frames/pilots.h"

#include <optional>

namespace gr::onebitmimo::core {

/// The pilots and the seeded test data of any frame. With OFDM, each subcarrier of each symbol has
/// a vector.
class frame_contents
{
public:
    frame_contents(int64_t users, int64_t pilots, int64_t data, const std::string& modulation,
                   const std::string& pilot_kind,
                   const std::optional<complex_matrix>& pilot_symbols, int64_t seed,
                   const waveform_options& waveform = {});

    static std::vector<std::string> pilot_kinds();

    shared_symbols pilot_symbols(uint64_t frame) const;

    /// The labels of data vectors `first` to `first + count - 1`.
    void data_labels(uint64_t frame, int64_t first, int64_t count, uint8_t* out) const;

    bool is_ofdm() const { return grid.has_value(); }
    const ofdm_grid& ofdm() const
    {
        return grid.value();
    } // NOLINT(bugprone-unchecked-optional-access)
    int64_t subcarriers() const { return grid ? grid->subcarriers : 1; }
    /// The stream items that carry so many vectors.
    int64_t items_of(int64_t vectors) const
    {
        return grid ? vectors / grid->subcarriers * grid->period() : vectors;
    }

    /// The vectors that so many stream items carry, in whole OFDM symbols.
    int64_t vectors_in(int64_t items) const
    {
        return grid ? items / grid->period() * grid->subcarriers : items;
    }

    const std::optional<ofdm_grid> grid;
    const int64_t users;
    const int64_t pilots; ///< Vectors, like `data`.
    const int64_t data;
    const constellation& modulation;
    const std::string pilot_kind;
    const uint64_t seed;

private:
    cmatrix draw_random_pilots(uint64_t frame) const;

    shared_symbols d_constant_pilots;
    cmatrix d_pattern; ///< Of masked pilots.
};

} // namespace gr::onebitmimo::core
