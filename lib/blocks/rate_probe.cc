// SPDX-License-Identifier: GPL-3.0-or-later
// The rate_probe block: correlates each complete frame's soft symbols with the Gaussian symbols
// that were sent, and averages the achievable rates (core/statistics/achievable_rate.h).
#include "blocks/comparing_block.h"
#include "core/statistics/achievable_rate.h"

#include <gnuradio/onebitmimo/probes.h>

namespace gr::onebitmimo {
namespace impl {
namespace {

// The mean of an unbiased estimate can be negative by chance, and a rate cannot.
frame_average mean_rate(const core::rate_sums& sums, std::optional<int64_t> user)
{
    const core::frame_moments rate = sums.rate(user);
    return { rate.frames, std::max(rate.mean(), 0.0), rate.standard_error() };
}

frame_average pooled_rate(const core::rate_sums& sums, std::optional<int64_t> user)
{
    const auto [rate, standard_error] = sums.uatf(user);
    return { sums.rate(user).frames, std::max(rate, 0.0), standard_error };
}

} // namespace

class rate_probe_impl : public rate_probe, public comparing_block
{
public:
    explicit rate_probe_impl(const frame_format& format)
        : gr::block("rate_probe", input_ports(format), no_ports()),
          comparing_block(format),
          d_sums(format.users())
    {
    }

    frame_average rate(std::optional<int64_t> user) const override
    {
        return mean_rate(checked_sums(user), user);
    }

    frame_average rate_uatf(std::optional<int64_t> user) const override
    {
        return pooled_rate(checked_sums(user), user);
    }

    std::vector<double> sums() const override { return checked_sums(/*user=*/{}).numbers(); }

    uint64_t frames_skipped() const override { return d_frames_skipped; }

    void reset() final
    {
        d_frames_skipped = 0;
        const std::lock_guard lock(d_mutex);
        d_sums = core::rate_sums(format().users);
    }

private:
    core::rate_sums checked_sums(std::optional<int64_t> user) const
    {
        checked_user(user.value_or(0));
        const std::lock_guard lock(d_mutex);
        return d_sums;
    }

    void clear_counts() override { reset(); }

    void begin_comparison() override { d_frame.setZero(4, format().users); }

    void compare(int64_t /*position*/, int64_t count, const core::cfloat* soft,
                 const uint8_t* sent) override
    {
        core::add_correlations(d_frame, soft, as_complex(sent), count);
    }

    void end_comparison(ending how) override
    {
        if (how != ending::complete) {
            return;
        }
        if (!d_frame.allFinite()) {
            set_warning("a frame holds NaN or Inf, and its users count with the rate 0");
        }
        const std::lock_guard lock(d_mutex);
        keep(d_sums.add(frame_number(), d_frame, format().data));
    }

    core::correlation_sums d_frame; ///< Of the current frame.
    mutable std::mutex d_mutex;
    core::rate_sums d_sums;
};

} // namespace impl

std::vector<frame_average> rate_probe::averages(const std::vector<double>& sums)
{
    const core::rate_sums all(sums);
    std::vector<frame_average> found = { impl::mean_rate(all, /*user=*/{}),
                                         impl::pooled_rate(all, /*user=*/{}) };
    for (int64_t user = 0; user < all.users(); ++user) {
        found.push_back(impl::mean_rate(all, user));
    }
    return found;
}

int64_t rate_probe::least_data() { return core::min_rate_vectors; }

rate_probe::sptr rate_probe::make(const frame_format& format)
{
    core::require(format.contents()->modulation.is_gaussian(), "the rate_probe needs ",
                  "modulation=gaussian, since ", format.modulation(),
                  " cannot reach the rate that it reports: use an information_probe");
    core::require(format.data_vectors() >= least_data(), "data=", format.data_vectors(),
                  " is too few for an unbiased rate: use at least ", least_data());
    return gnuradio::make_block_sptr<impl::rate_probe_impl>(format);
}

} // namespace gr::onebitmimo
