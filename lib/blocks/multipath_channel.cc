// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_base.h"
#include "blocks/ofdm_blocks.h"
#include "core/channel/convolution.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::impl {

class multipath_channel : public channel_base
{
public:
    multipath_channel(const frame_format& format, int64_t antennas, double snr_db,
                      const fading_options& fading, const echo_options& echoes, bool packed,
                      uint64_t seed)
        : gr::block("channel", ports(symbol_bytes(format)), antenna_port(antennas, packed)),
          channel_base({ format.frame_items(), format.frame_items() }, snr_db, fading),
          d_format(format.contents()),
          d_antennas(antennas),
          d_seed(seed),
          d_paths(fading, echoes, antennas, format.users(), d_format->ofdm(), seed),
          d_convolution(d_paths, antennas, format.users(), d_format->ofdm(), packed)
    {
        carries_matrices(format.frame_items(), antennas * d_format->subcarriers(), format.users());
        warn_if_ineffective(echoes.delay_spread != echo_options().delay_spread &&
                                boost::iequals(echoes.delay_profile, "equal"),
                            "delay_spread", "it needs another delay_profile");
    }

    complex_matrix matrix(int64_t frame) const override
    {
        core::multipath_draw h;
        d_paths.draw(core::checked_natural("frame", frame), h);
        return core::copy_of(h.response);
    }

    std::optional<int64_t> subcarriers() const override { return d_format->subcarriers(); }

    std::string echo_warning() const override
    {
        const auto prefix = static_cast<double>(d_format->ofdm().prefix);
        const double share = d_paths.length() > 0 ? d_paths.profile().share_after(prefix) : 0;
        return share == 0 ? ""
                          : fmt::format("echoes outlast the prefix: they come up to {:.4g} samples "
                                        "late, and prefix={}. Paths with {:.3g}% of a user's power "
                                        "reach into the next symbol",
                                        d_paths.profile().longest(), prefix, 100 * share);
    }

    int64_t interpolate_any_samples() override
    {
        const int64_t delay = d_paths.use_sinc();
        d_convolution =
            core::convolution(d_paths, d_antennas, d_format->users, d_format->ofdm(), false);
        d_has_prefixes = false;
        return delay;
    }

    void echo_test_data() override { d_echoes_test_data = true; }

private:
    void restart() override
    {
        framed_block::restart();
        d_convolution.forget();
    }

    void begin_frame() override
    {
        set_warning(d_has_prefixes ? echo_warning() : "");
        d_paths.draw(frame(), d_draw);
        tags().set_matrix(keys().channel, d_draw.response);
        d_convolution.set_channel(d_draw, { d_seed, core::purpose::noise, frame() }, tag_noise());
        d_released = 0;
        if (d_echoes_test_data) {
            remember_test_data();
        }
    }

    void remember_test_data()
    {
        d_convolution.forget();
        const core::ofdm_grid& grid = d_format->ofdm();
        const int64_t reached = (d_paths.length() + grid.period() - 2) / grid.period();
        std::vector<uint8_t> labels(grid.subcarriers * d_format->users);
        core::cmatrix symbols(grid.subcarriers, d_format->users);
        core::cmatrix samples(grid.period(), d_format->users);
        core::ofdm_modem modem(grid);
        for (int64_t row = std::max<int64_t>(0, d_format->data - reached * grid.subcarriers);
             row < d_format->data && frame() > 0; row += grid.subcarriers) {
            d_format->data_labels(frame() - 1, row, grid.subcarriers, labels.data());
            d_format->modulation.map(labels.data(), symbols.size(), symbols.data());
            modem.modulate(symbols.data(), d_format->users, true, samples.data());
            d_convolution.add(samples.data(), samples.rows());
            d_convolution.remember();
        }
    }

    int64_t ready(int64_t /*position*/, int64_t count) override
    {
        return std::min(count, d_convolution.room());
    }

    void process(const piece& items) override
    {
        d_convolution.add(as_complex(items.in), items.count);
        if (d_convolution.room() == 0) {
            release();
        }
    }

    void end_frame(ending /*how*/) override { release(); }

    void release()
    {
        if (const int64_t rows = d_convolution.held(); rows > 0) {
            d_convolution.apply(d_released, queue(rows)[0]);
            d_released += rows;
        }
    }

    shared_contents d_format;
    int64_t d_antennas;
    uint64_t d_seed;
    core::multipath d_paths;
    core::convolution d_convolution;
    core::multipath_draw d_draw;
    int64_t d_released = 0;
    bool d_echoes_test_data = false;
    bool d_has_prefixes = true;
};

channel::sptr make_multipath_channel(const frame_format& format, int64_t antennas, double snr_db,
                                     const fading_options& fading, const echo_options& echoes,
                                     bool packed, uint64_t seed)
{
    return gnuradio::make_block_sptr<multipath_channel>(format, antennas, snr_db, fading, echoes,
                                                        packed, seed);
}

} // namespace gr::onebitmimo::impl
