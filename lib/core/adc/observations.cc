// SPDX-License-Identifier: GPL-3.0-or-later
// Conversions of a receiver's input to complex samples and to signs, and a buffer for it.
#include "core/adc/observations.h"
#include "kernels/signs.h"

#include <algorithm>

namespace gr::onebitmimo::core {

cmatrix observations::samples() const
{
    if (!packed) {
        return cview(reinterpret_cast<const cfloat*>(data), rows, antennas);
    }
    cmatrix values(rows, antennas);
    kernels::unpack_signs(data, rows, 2 * antennas, reals(values.data()));
    return values;
}

cmatrix observations::signs() const
{
    if (packed) {
        return samples();
    }
    cmatrix values(rows, antennas);
    std::transform(floats(), floats() + 2 * values.size(), reals(values.data()), [](float value) {
        return static_cast<float>(static_cast<int>(value > 0) - static_cast<int>(value < 0));
    });
    return values;
}

void observation_store::append(const observations& piece)
{
    d_antennas = piece.antennas;
    d_packed = piece.packed;
    d_bytes.insert(d_bytes.end(), piece.data, piece.data + piece.rows * piece.row_bytes());
}

observations observation_store::view() const
{
    return { d_bytes.data(),
             static_cast<int64_t>(d_bytes.size()) / item_bytes(d_antennas, d_packed), d_antennas,
             d_packed };
}

} // namespace gr::onebitmimo::core
