// SPDX-License-Identifier: GPL-3.0-or-later
// Circular convolution of blocks of samples with a MIMO filter, as a product of spectra:
//
//     Y[f] = H[f] X[f],   with H of M antennas x inputs, for each bin f that the transform uses.
#pragma once

#include "core/numerics/subcarrier_fft.h"

#include <functional>

namespace gr::onebitmimo::core {

/// Filters up to max_blocks at a time, which then share one pass over H.
class block_filter
{
public:
    /// More blocks read H less often, but need larger buffers.
    static constexpr int64_t max_blocks = 16;

    block_filter(subcarrier_fft transform, int64_t antennas, int64_t inputs);

    /// The samples in a block.
    int64_t size() const { return d_transform.size(); }

    /// `taps` has a row for each delay, and a column for each (antenna, input).
    void set_taps(const cmatrix& taps);
    /// `response` has H of each subcarrier, one below the other.
    void set_response(const cmatrix& response);

    /// Begins a pass of this many blocks.
    void begin(int64_t blocks);
    /// Takes a block from `x`, whose first columns are the inputs. Missing rows count as 0. With
    /// `checks_band`, returns false if the block has energy in the bins that the transform drops.
    bool load(int64_t block, const Eigen::Ref<const cmatrix>& x, bool checks_band = false);

    /// Gets a block's output for the group of antennas from `antenna` on, with a row for each time.
    using output = std::function<void(int64_t block, int64_t antenna, const cmatrix& samples)>;
    void filter(const output& take);

private:
    subcarrier_fft d_transform;
    std::vector<uint32_t> d_subcarriers; ///< In the order that the spectra have.
    int64_t d_antennas;
    int64_t d_inputs;
    int64_t d_blocks = 0;            ///< In this pass.
    subcarrier_matrix d_h, d_x, d_y; ///< d_y is for one group of antennas.
};

} // namespace gr::onebitmimo::core
