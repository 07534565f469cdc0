// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/items.h"
#include "kernels/conditioning.h"
#include "kernels/scratch.h"

#include <gnuradio/onebitmimo/radio.h>

namespace gr::onebitmimo {
namespace impl {

class front_end_impl : public front_end, public framed_block
{
public:
    front_end_impl(int64_t antennas, bool take_sign, int64_t memory)
        : gr::block("front_end", antenna_port(antennas, false), antenna_port(antennas, false)),
          framed_block({}),
          d_job{ static_cast<size_t>(2 * antennas), 0,
                 static_cast<float>(core::checked_count("memory", memory, 16, 1 << 20)),
                 take_sign },
          d_means(core::fmatrix::Zero(3, static_cast<int64_t>(kernels::round_up(d_job.width, 16)))),
          d_shown(d_means)
    {
    }

    std::vector<double> antenna_level_db() const override
    {
        std::vector<double> levels;
        for (const auto deviation :
             by_antenna(1)) { // Gaussian values have pi / 2 times its square as power.
            levels.push_back(10 * std::log10(std::max(std::norm(deviation) * core::pi / 2, 1e-20)));
        }
        return levels;
    }

    std::vector<std::complex<double>> antenna_bias() const override { return by_antenna(2); }

private:
    std::vector<std::complex<double>> by_antenna(int mean) const
    {
        const std::lock_guard lock(d_mutex);
        const auto* pairs = reinterpret_cast<const core::cfloat*>(&d_shown(mean, 0));
        return { pairs, pairs + d_job.width / 2 };
    }

    void restart() override
    {
        framed_block::restart();
        d_job.first_row = 0;
        d_means.setZero();
    }

    void process(const piece& items) override
    {
        kernels::condition(d_job, { &d_means(0, 0), &d_means(1, 0), &d_means(2, 0) },
                           core::reals(as_complex(items.in)), items.count,
                           core::reals(as_complex(items.out[0])));
        d_job.first_row += items.count;
        const std::lock_guard lock(d_mutex);
        d_shown = d_means;
    }

    kernels::conditioning d_job;
    core::fmatrix d_means;
    mutable std::mutex d_mutex;
    core::fmatrix d_shown;
};

} // namespace impl

front_end::sptr front_end::make(int64_t antennas, bool take_sign, int64_t memory)
{
    return gnuradio::make_block_sptr<impl::front_end_impl>(antennas, take_sign, memory);
}

} // namespace gr::onebitmimo
