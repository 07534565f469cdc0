// SPDX-License-Identifier: GPL-3.0-or-later
// The FFTs and the product of block_filter.h. A row of d_x and of d_y is a block.
#include "core/channel/block_filter.h"

namespace gr::onebitmimo::core {

block_filter::block_filter(subcarrier_fft transform, int64_t antennas, int64_t inputs)
    : d_transform(std::move(transform)),
      d_subcarriers(d_transform.order_subcarriers_by_row()),
      d_antennas(antennas),
      d_inputs(inputs)
{
}

void block_filter::set_taps(const cmatrix& taps)
{
    d_h.resize(size(), d_antennas, d_inputs);
    for_each_group(taps.cols(), [&](int64_t first, int64_t count) {
        d_transform.load(&taps(0, first), taps.cols(), count, taps.rows());
        // The scale undoes the normalization of the unitary DFT.
        d_transform.to_subcarriers(d_h, 0, first, count, std::sqrt(static_cast<float>(size())));
    });
}

void block_filter::set_response(const cmatrix& response)
{
    const int64_t entries = d_antennas * d_inputs;
    d_h.resize(response.size() / entries, d_antennas, d_inputs);
    kernels::subcarrier_rows job =
        d_h.layout_job(response.data(), entries, /*row=*/0, /*column=*/0, entries, /*scale=*/1);
    job.row_indices = d_subcarriers.data();
    kernels::rows_to_entries(job);
}

void block_filter::begin(int64_t blocks)
{
    d_blocks = blocks;
    if (blocks > d_x.rows()) {
        const auto bins = static_cast<int64_t>(d_subcarriers.size());
        d_x.resize(bins, blocks, d_inputs);
        d_y.resize(bins, blocks, std::min(d_antennas, subcarrier_fft::group));
    }
}

bool block_filter::load(int64_t block, const Eigen::Ref<const cmatrix>& x, bool checks_band)
{
    bool is_within_band = true;
    for_each_group(d_inputs, [&](int64_t first, int64_t count) {
        d_transform.load(x.data() + first, x.outerStride(), count, std::min(size(), x.rows()));
        d_transform.to_subcarriers(d_x, block, first, count);
        is_within_band = is_within_band && (!checks_band || d_transform.is_within_band());
    });
    return is_within_band;
}

void block_filter::filter(const output& take)
{
    for_each_group(d_antennas, [&](int64_t antenna, int64_t count) {
        multiply(d_y.view().middle_rows(0, d_blocks).transpose().middle_rows(0, count),
                 d_h.view().middle_rows(antenna, count),
                 d_x.view().middle_rows(0, d_blocks).transpose());
        for (int64_t block = 0; block < d_blocks; ++block) {
            d_transform.to_samples(d_y, block, 0, count);
            take(block, antenna, d_transform.samples());
        }
    });
}

} // namespace gr::onebitmimo::core
