// SPDX-License-Identifier: GPL-3.0-or-later
// What the Python class detector_block needs from the core: the channel estimate at its true scale
// (best_guess), and a Monte Carlo calibration of a custom detector's gain.
//
// The block sees a frame only in pieces, so the gain cannot come from the frame's own data. The
// detector is run on simulated samples y = Q(H x + n) instead, with the estimated H and random
// symbols x, and core/custom/output_gain.h finds each user's gain from its output.
#include "blocks/tags.h"
#include "core/channel/propagation.h"
#include "core/custom/output_gain.h"
#include "core/flat/effective_channel.h"

#include <gnuradio/onebitmimo/custom_blocks.h>

namespace gr::onebitmimo::detail {
namespace {

core::csi csi_from_tags(const pmt::pmt_t& csi, const pmt::pmt_t& csi_info, int64_t users)
{
    impl::frame_tags tags;
    tags.set(impl::keys().csi, csi);
    tags.set(impl::keys().csi_info, csi_info);
    core::csi estimate = tags.estimate(/*antennas=*/{}, users);
    core::require(
        estimate.mixed.empty(),
        "a detector of your own needs the same ADC on all antennas, but the array is mixed");
    return estimate;
}

/// Returns y (rows x antennas). The noise includes the channel estimation error. The random streams
/// are fixed, so the same estimate always gives the same samples.
core::cmatrix simulated_samples(const core::csi& channel, const core::constellation& modulation,
                                int64_t rows)
{
    const auto link = core::effective_channel::from(channel);
    const int64_t antennas = link.h.rows();
    core::cmatrix symbols(rows, link.h.cols());
    std::vector<uint8_t> labels(symbols.size());
    core::random_stream{ /*seed=*/0, core::purpose::monte_carlo, /*frame=*/0 }.bytes(
        0, labels.size(), labels.data());
    modulation.map(labels.data(), symbols.size(), symbols.data());

    core::propagation medium(antennas, link.h.cols(), modulation, /*packed=*/false);
    medium.set_channel({ link.h.cast<core::cfloat>(), /*frequencies=*/{ 0.0 } },
                       { /*seed=*/0, core::purpose::monte_carlo, /*frame=*/1 },
                       link.noise_variance);
    core::cmatrix y(rows, antennas);
    medium.apply(symbols.data(), 0, rows, reinterpret_cast<uint8_t*>(y.data()));
    const double power = link.h.squaredNorm() / static_cast<double>(antennas) + link.noise_variance;
    channel.adc.with_step_for(power).quantize(core::reals(y.data()), 2 * y.size(),
                                              core::reals(y.data()));
    return y;
}

} // namespace

complex_matrix best_guess(const pmt::pmt_t& csi, const pmt::pmt_t& csi_info, int64_t users)
{
    return core::copy_of(csi_from_tags(csi, csi_info, users).best_guess());
}

std::vector<float> monte_carlo_gains(
    const pmt::pmt_t& csi, const pmt::pmt_t& csi_info, const frame_format& format,
    const std::function<complex_matrix(const complex_matrix&)>& detect)
{
    const core::csi channel = csi_from_tags(csi, csi_info, format.users());
    const core::constellation& modulation = format.contents()->modulation;
    // As many as output_gains() uses. Fewer would be faster, and give less precise gains.
    const int64_t rows = 1024;
    const core::cmatrix y = simulated_samples(channel, modulation, rows);
    const core::cmatrix soft = core::checked_view("what detect gave", detect(core::copy_of(y)),
                                                  rows, format.users(), "channel uses, users");
    const Eigen::ArrayXf gains = core::output_gains(soft, y, channel, modulation);
    return { gains.begin(), gains.end() };
}

} // namespace gr::onebitmimo::detail
