// SPDX-License-Identifier: GPL-3.0-or-later
// The channel block for OFDM: convolves the users' samples with a multipath channel that is drawn
// anew in each frame, and adds noise. Samples are buffered, and processed in whole OFDM symbols.
#include "blocks/multipath_channel.h"
#include "blocks/channel_base.h"
#include "core/channel/convolution.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::impl {

class multipath_channel : public channel_base
{
public:
    multipath_channel(const frame_format& format, int64_t antennas, double snr_db,
                      const fading_options& fading, const echo_options& multipath_options,
                      bool packed, uint64_t seed)
        : gr::block("channel", ports(symbol_bytes(format)), antenna_port(antennas, packed)),
          channel_base(
              { /*length=*/format.frame_items(), /*no_output_items=*/format.frame_items() }, snr_db,
              fading),
          d_contents(format.contents()),
          d_antennas(antennas),
          d_seed(seed),
          d_multipath(fading, multipath_options, antennas, format.users(), d_contents->ofdm(),
                      seed),
          d_convolution(d_multipath, antennas, format.users(), d_contents->ofdm(), packed)
    {
        limit_buffers_for_matrix_tags(format.frame_items(), antennas * d_contents->subcarriers(),
                                      format.users());
        warn_if_ineffective(multipath_options.delay_spread != echo_options().delay_spread &&
                                boost::iequals(multipath_options.delay_profile, "equal"),
                            "delay_spread", "it needs another delay_profile");
    }

    complex_matrix matrix(int64_t frame) const override
    {
        core::multipath_draw h;
        d_multipath.draw(core::checked_nonnegative("frame", frame), h);
        return core::copy_of(h.response);
    }

    std::optional<int64_t> subcarriers() const override { return d_contents->subcarriers(); }

    std::string prefix_warning() const override
    {
        const auto prefix = static_cast<double>(d_contents->ofdm().prefix);
        const double power_fraction =
            d_multipath.length() > 0 ? d_multipath.profile().power_fraction_after(prefix) : 0;
        return power_fraction == 0
                   ? ""
                   : fmt::format("the delays exceed the cyclic prefix: paths come up to {:.4g} "
                                 "samples late, and prefix={}. Paths with {:.3g}% of a user's "
                                 "power reach into the next symbol",
                                 d_multipath.profile().longest(), prefix, 100 * power_fraction);
    }

    int64_t use_sinc_interpolation() override
    {
        const int64_t delay = d_multipath.use_sinc();
        d_convolution = core::convolution(d_multipath, d_antennas, d_contents->users,
                                          d_contents->ofdm(), /*packed=*/false);
        d_has_prefixes = false;
        return delay;
    }

    void regenerate_previous_frame() override { d_regenerates_previous_frame = true; }

private:
    void restart() override
    {
        framed_block::restart();
        d_convolution.clear_history();
    }

    void begin_frame() override
    {
        set_warning(d_has_prefixes ? prefix_warning() : "");
        d_multipath.draw(frame_number(), d_draw);
        tags().set_matrix(keys().channel, d_draw.response);
        d_convolution.set_channel(d_draw, { d_seed, core::purpose::noise, frame_number() },
                                  tag_and_get_noise_variance());
        d_flushed = 0;
        if (d_regenerates_previous_frame) {
            load_previous_frame_tail();
        }
    }

    /// Fills the delay line with the last symbols of the previous frame's test data. A frame's
    /// intersymbol interference then does not depend on the frame with which a run starts.
    void load_previous_frame_tail()
    {
        d_convolution.clear_history();
        const core::ofdm_grid& grid = d_contents->ofdm();
        const int64_t tail_symbols = (d_multipath.length() + grid.period() - 2) / grid.period();
        core::cmatrix symbols(grid.subcarriers, d_contents->users);
        core::cmatrix samples(grid.period(), d_contents->users);
        core::ofdm_modem modem(grid);
        for (int64_t row = std::max<int64_t>(0, d_contents->data - tail_symbols * grid.subcarriers);
             row < d_contents->data && frame_number() > 0; row += grid.subcarriers) {
            d_contents->data_symbols(frame_number() - 1, row, grid.subcarriers, symbols.data());
            modem.modulate(symbols.data(), d_contents->users, /*is_data=*/true, samples.data());
            d_convolution.add(samples.data(), samples.rows());
            d_convolution.advance_without_output();
        }
    }

    int64_t acceptable_items(int64_t /*position*/, int64_t count) override
    {
        return std::min(count, d_convolution.free_space());
    }

    void process(const piece& items) override
    {
        d_convolution.add(as_complex(items.in), items.count);
        if (d_convolution.free_space() == 0) {
            flush();
        }
    }

    void end_frame(ending /*how*/) override { flush(); }

    void flush()
    {
        if (const int64_t rows = d_convolution.buffered(); rows > 0) {
            d_convolution.apply(d_flushed, queue_output(rows)[0]);
            d_flushed += rows;
        }
    }

    shared_contents d_contents;
    int64_t d_antennas;
    uint64_t d_seed;
    core::multipath d_multipath;
    core::convolution d_convolution;
    core::multipath_draw d_draw;
    int64_t d_flushed = 0; ///< The frame's samples that have been output.
    bool d_regenerates_previous_frame = false;
    bool d_has_prefixes = true; ///< Whether to warn of delays beyond the cyclic prefix.
};

channel::sptr make_multipath_channel(const frame_format& format, int64_t antennas, double snr_db,
                                     const fading_options& fading,
                                     const echo_options& multipath_options, bool packed,
                                     uint64_t seed)
{
    return gnuradio::make_block_sptr<multipath_channel>(format, antennas, snr_db, fading,
                                                        multipath_options, packed, seed);
}

} // namespace gr::onebitmimo::impl
