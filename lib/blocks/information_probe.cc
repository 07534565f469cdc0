// SPDX-License-Identifier: GPL-3.0-or-later
// The information_probe block: collects each complete frame, estimates each user's mutual
// information in it (core/statistics/information.h), and averages over frames. "Hard" information
// is that of the decisions, and "soft" that of the soft symbols.
#include "blocks/comparing_block.h"
#include "core/statistics/information.h"

#include <gnuradio/onebitmimo/probes.h>

namespace gr::onebitmimo {
namespace impl {

class information_probe_impl : public information_probe, public comparing_block
{
public:
    explicit information_probe_impl(const frame_format& format)
        : gr::block("information_probe", input_ports(format), no_ports()),
          comparing_block(format),
          d_estimator(this->format().modulation, format.data_vectors(), format.users()),
          d_soft(format.data_vectors() * format.users()),
          d_sent(d_soft.size()),
          d_sums(format.users() + 1, empty_sums())
    {
    }

    frame_average hard(std::optional<int64_t> user) const override
    {
        return average(sums_of(user).hard());
    }

    frame_average soft(std::optional<int64_t> user) const override
    {
        return average(sums_of(user).soft());
    }

    run_sums sums(std::optional<int64_t> user) const override { return sums_of(user).as_numbers(); }

    uint64_t frames_skipped() const override { return d_frames_skipped; }

    void reset() final
    {
        d_frames_skipped = d_absent_users = 0;
        const std::lock_guard lock(d_mutex);
        std::fill(d_sums.begin(), d_sums.end(), empty_sums());
    }

private:
    static frame_average average(const core::frame_moments& quantity)
    {
        return { quantity.frames, std::max(quantity.mean(), 0.0), quantity.standard_error() };
    }

    core::information_sums empty_sums() const { return { format().modulation, format().data }; }

    core::information_sums sums_of(std::optional<int64_t> user) const
    {
        const std::lock_guard lock(d_mutex);
        return user ? d_sums[checked_user(*user)] : d_sums.back();
    }

    void clear_counts() override { reset(); }

    void compare(int64_t position, int64_t count, const core::cfloat* soft,
                 const uint8_t* sent) override
    {
        const int64_t users = format().users;
        std::copy_n(soft, count * users, &d_soft[position * users]);
        std::copy_n(sent, count * users, &d_sent[position * users]);
    }

    void end_comparison(ending how) override
    {
        if (how != ending::complete) {
            return;
        }
        const int64_t users = format().users;
        std::vector<core::information> estimates(users + 1);
        std::vector<int64_t> senders;
        for (int64_t k = 0; k < users; ++k) {
            if (numbers().is_sending(k)) {
                senders.push_back(k);
            }
        }
        for (const int64_t k : senders) {
            estimates[k] = d_estimator.estimate(&d_soft[k], &d_sent[k], users);
            estimates.back().add(estimates[k], 1 / static_cast<double>(senders.size()));
        }
        const std::lock_guard lock(d_mutex);
        for (const int64_t k : senders) {
            d_sums[k].add(estimates[k]);
        }
        d_sums.back().add(estimates.back());
    }

    core::information_estimator d_estimator;
    std::vector<core::cfloat> d_soft;
    std::vector<uint8_t> d_sent;
    mutable std::mutex d_mutex;
    std::vector<core::information_sums> d_sums; ///< For each user, then for their mean.
};

} // namespace impl

std::array<double, 4> information_probe::moments(const run_sums& sums)
{
    const core::information_sums all(sums);
    return { all.hard().sum, all.hard().squares, all.soft().sum, all.soft().squares };
}

int64_t information_probe::least_data(const frame_format& format)
{
    format.contents()->modulation.require_points("the information_probe", "use a rate_probe");
    return core::information_estimator::min_rows(format.contents()->modulation);
}

information_probe::sptr information_probe::make(const frame_format& format)
{
    core::require(format.data_vectors() >= least_data(format), "data=", format.data_vectors(),
                  " is too few for an unbiased mutual information with ", format.modulation(),
                  ": use at least ", least_data(format));
    constexpr int64_t bytes_per_symbol = 9; // A soft symbol and its label.
    constexpr int estimator_columns = 2;    // An allowance for the estimator.
    core::require_memory(
        "the information_probe (data x users)",
        { format.data_vectors(), format.users() + estimator_columns, bytes_per_symbol });
    return gnuradio::make_block_sptr<impl::information_probe_impl>(format);
}

} // namespace gr::onebitmimo
