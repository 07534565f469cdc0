// SPDX-License-Identifier: GPL-3.0-or-later
// The estimate_probe block: the normalized mean square error of the channel estimate,
//
//     NMSE = sum over frames of |H_hat / gain - H|^2 / sum over frames of |H|^2.
//
// H_hat is the tag `csi` and H the tag `channel`. The gain, common or for each user or antenna, is
// the scale of H_hat relative to H that the estimator states. Frames whose error is not finite are
// left out.
#include "blocks/items.h"
#include "core/statistics/ratio_interval.h"

#include <gnuradio/onebitmimo/probes.h>

namespace gr::onebitmimo {
namespace impl {

class estimate_probe_impl : public estimate_probe, public framed_block
{
public:
    explicit estimate_probe_impl(const frame_format& format)
        : gr::block("estimate_probe", ports(symbol_bytes(format)), no_ports()),
          framed_block({ /*length=*/format.data_vectors(),
                         /*no_output_items=*/format.data_vectors(),
                         /*tag_shift=*/0, /*passes_tags=*/false }),
          d_users(format.users()),
          d_subcarriers(format.subcarriers())
    {
    }

    double error_energy() const override { return sums()[1]; }
    double channel_energy() const override { return sums()[2]; }

    std::pair<double, double> nmse_interval() const override
    {
        const run_sums all = sums();
        return interval(all[1] / all[2], /*frames=*/all[0], all);
    }

    run_sums sums() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_sums;
    }

    void reset() final
    {
        const std::lock_guard lock(d_mutex);
        d_sums = {};
    }

private:
    void restart() override
    {
        framed_block::restart();
        reset();
    }

    /// Sets d_error to H_hat / gain - H.
    void find_error(const core::csi& estimate, const core::cview& h)
    {
        if (estimate.antenna_statistics.size() > 0) {
            const Eigen::VectorXf scales =
                estimate.antenna_statistics.col(core::csi::gain_column).inverse().cast<float>();
            d_error = scales.replicate(d_subcarriers, 1).asDiagonal() * estimate.h - h;
        } else if (const Eigen::ArrayXd& gains = estimate.nmse_gains; gains.size() > 1) {
            d_error = estimate.h * gains.inverse().cast<float>().matrix().asDiagonal() - h;
        } else {
            const double gain =
                gains.size() == 1 && !std::isnan(gains(0)) ? gains(0) : estimate.gain;
            d_error = estimate.h * static_cast<float>(1 / gain) - h;
        }
    }

    void begin_frame() override
    {
        const core::cview h = tags().matrix(keys().channel, /*antennas=*/{}, d_users);
        find_error(tags().estimate(h.rows() / d_subcarriers, d_users, d_subcarriers), h);
        if (keeps_frames()) {
            keep(Eigen::ArrayXf(d_error.colwise().squaredNorm().array() /
                                h.colwise().squaredNorm().array()));
        }
        if (const double error = core::as_reals(d_error).squaredNorm(); std::isfinite(error)) {
            const Eigen::Map<const Eigen::VectorXf> truth(core::reals(h.data()), 2 * h.size());
            const std::lock_guard lock(d_mutex);
            core::add_to_ratio(d_sums, error, truth.squaredNorm());
        }
    }

    void process(const piece& /*items*/) override {}

    void end_frame(ending /*how*/) override
    {
        if (is_marked()) { // A block upstream changed its settings.
            reset();
        }
    }

    int64_t d_users;
    int64_t d_subcarriers;
    core::cmatrix d_error;
    mutable std::mutex d_mutex;
    core::ratio_sums d_sums{}; ///< Of the error's energy over that of H.
};

} // namespace impl

std::pair<double, double> estimate_probe::interval(double nmse, double frames, const run_sums& sums)
{
    return core::ratio_interval(nmse, frames, sums);
}

estimate_probe::sptr estimate_probe::make(const frame_format& format)
{
    return gnuradio::make_block_sptr<impl::estimate_probe_impl>(format);
}

} // namespace gr::onebitmimo
