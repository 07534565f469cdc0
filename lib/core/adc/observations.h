// SPDX-License-Identifier: GPL-3.0-or-later
// A receiver's input: the ADCs' output on all antennas, as complex samples or as packed signs.
//
// Packed signs are the output of 1-bit ADCs, with two bits for each antenna: I and then Q, from the
// lowest bit of a byte on. A set bit is -1.
#pragma once

#include "core/numerics/matrix.h"

#include <vector>

namespace gr::onebitmimo::core {

/// The size of one row, which is an item of a GNU Radio stream. Each row starts a new byte.
constexpr int64_t item_bytes(int64_t antennas, bool packed)
{
    return packed ? (antennas + 3) / 4 : antennas * static_cast<int64_t>(sizeof(cfloat));
}

/// A view, which does not own its data, of a rows x antennas matrix. A row is one instant.
struct observations {
    const uint8_t* data;
    int64_t rows;
    int64_t antennas;
    bool packed;

    static observations of(const cmatrix& samples)
    {
        return { reinterpret_cast<const uint8_t*>(samples.data()), samples.rows(), samples.cols(),
                 false };
    }

    int64_t row_bytes() const { return item_bytes(antennas, packed); }
    const float* floats() const { return reinterpret_cast<const float*>(data); }

    /// Up to `count` rows, from row `first`.
    observations slice(int64_t first, int64_t count) const
    {
        return { data + first * row_bytes(), std::min(count, rows - first), antennas, packed };
    }

    /// A copy as complex values. Packed signs become +-1 +-j.
    cmatrix samples() const;

    /// The signs as +-1 +-j, also of samples that were not quantized. Zero and NaN have no
    /// sign, and give 0.
    cmatrix signs() const;
};

/// A buffer that collects rows that arrive in pieces. append() invalidates earlier views.
class observation_store
{
public:
    void clear() { d_bytes.clear(); }
    void append(const observations& piece);
    observations view() const;

private:
    std::vector<uint8_t> d_bytes;
    int64_t d_antennas = 1;
    bool d_packed = true;
};

} // namespace gr::onebitmimo::core
