// SPDX-License-Identifier: GPL-3.0-or-later
// The ADC blocks, which work on I and Q separately:
//
//     sign_quantizer     y = sign(Re(r + d)) + j sign(Im(r + d)), with dither d ~ CN(0, dither)
//     sign_unpacker      from packed signs to +-1 +-j
//     uniform_quantizer  2 to 8 bits, with the step of least mean squared error for Gaussian input
//
// The dither depends only on the seed, the branch, the frame's number and the position in the
// frame, so the output does not depend on how the scheduler splits the stream. `branch` gives
// quantizers in parallel independent dither, and `sc16` means an input of 16-bit I and Q.
#include "blocks/sample_input.h"
#include "core/adc/agc.h"
#include "core/adc/sign_check.h"
#include "core/numerics/random.h"
#include "kernels/signs.h"

#include <gnuradio/onebitmimo/converters.h>
#include <gnuradio/onebitmimo/step_check.h>

namespace gr::onebitmimo {
namespace impl {

namespace {

int64_t checked_unquantized(int64_t unquantized, int64_t antennas)
{
    return core::checked_count("unquantized_antennas", unquantized, 0, antennas);
}

/// Replaces the output of the first `unquantized` antennas by their input.
void pass_unquantized(const core::cfloat* in, int64_t rows, int64_t antennas, int64_t unquantized,
                      core::cfloat* out)
{
    if (unquantized > 0) {
        Eigen::Map<core::cmatrix>(out, rows, antennas).leftCols(unquantized) =
            core::cview(in, rows, antennas).leftCols(unquantized);
    }
}

} // namespace

class sign_quantizer_impl : public sign_quantizer, public framed_block
{
public:
    sign_quantizer_impl(int64_t antennas, bool packed, double dither, int64_t seed, int64_t branch,
                        bool sc16, int64_t unquantized)
        : gr::block("sign_quantizer", sample_input::port(antennas, sc16),
                    antenna_port(antennas, packed)),
          framed_block({ /*length=*/unbounded }),
          d_input(antennas, sc16),
          d_antennas(antennas),
          d_unquantized(checked_unquantized(unquantized, antennas)),
          d_packed(packed),
          d_dither(core::checked_number("dither", dither, 0, max_dither)),
          d_stream{ core::checked_nonnegative("seed", seed), core::purpose::dither, /*frame=*/0,
                    core::checked_nonnegative("branch", branch) }
    {
        core::require(
            unquantized == 0 || !packed,
            "unquantized_antennas cannot be put out as packed signs: output complex samples");
        core::require(
            unquantized == 0 || dither == 0,
            "dither cannot be combined with unquantized_antennas, since the receivers take "
            "the noise variance as equal on all antennas: leave one of them out");
        warn_if_ineffective(dither == 0 && seed != 0, "seed", "it needs dither");
        warn_if_ineffective(dither == 0 && branch != 0, "branch", "it needs dither");
    }

    void warn_of_few_bit_input() final { d_checks_input = true; }

private:
    /// Equal to the largest noise variance, which is far from the overflow of a float.
    static constexpr double max_dither = 1e20;

    void restart() override
    {
        framed_block::restart();
        d_sign_check = d_checks_input ? core::sign_check(core::sign_check::cause::declared_adc,
                                                         core::one_group({}, d_antennas))
                                      : core::sign_check();
    }

    void begin_frame() override
    {
        d_stream.frame = frame_number();
        tags().erase(keys().adc_step);
        // To a receiver, dither is additional noise before the ADC.
        if (d_dither > 0 && !std::isnan(tags().channel_noise())) {
            tags().set(keys().channel_noise, pmt::from_double(tags().channel_noise() + d_dither));
        }
    }

    void process(const piece& items) override
    {
        if (d_input.is_sc16() && d_packed && d_dither == 0) {
            kernels::pack_signs(reinterpret_cast<const int16_t*>(items.in), items.count,
                                2 * d_antennas, items.out[0]);
            return;
        }
        const core::cfloat* input = d_input.samples(items.in, items.count);
        warn_if_any(d_sign_check.add({ reinterpret_cast<const uint8_t*>(input), items.count,
                                       d_antennas, /*packed=*/false }));
        const float* samples = d_dither > 0 ? dithered(input, items) : core::reals(input);
        if (d_packed) {
            kernels::pack_signs(samples, items.count, 2 * d_antennas, items.out[0]);
            return;
        }
        // Packing and unpacking gives exactly the signs of the packed output, also for 0 and NaN.
        const int64_t values = 2 * d_antennas * items.count;
        d_signs.resize(values / 8 + 1);
        kernels::pack_signs(samples, /*rows=*/1, values, d_signs.data());
        kernels::unpack_signs(d_signs.data(), /*rows=*/1, values,
                              core::reals(as_complex(items.out[0])));
        pass_unquantized(input, items.count, d_antennas, d_unquantized, as_complex(items.out[0]));
    }

    const float* dithered(const core::cfloat* input, const piece& items)
    {
        d_dithered.resize(items.count, d_antennas);
        for (int64_t row = 0; row < items.count; ++row) {
            d_stream.gaussians(items.position + row, static_cast<float>(std::sqrt(d_dither / 2)),
                               2 * d_antennas, core::reals(&d_dithered(row, 0)));
        }
        d_dithered += core::cview(input, items.count, d_antennas);
        return core::reals(d_dithered.data());
    }

    sample_input d_input;
    int64_t d_antennas;
    int64_t d_unquantized;
    bool d_packed;
    double d_dither;
    core::random_stream d_stream;
    bool d_checks_input = false;
    core::sign_check d_sign_check;
    core::cmatrix d_dithered;
    std::vector<uint8_t> d_signs;
};

class sign_unpacker_impl : public sign_unpacker, public framed_block
{
public:
    explicit sign_unpacker_impl(int64_t antennas)
        : gr::block("sign_unpacker", antenna_port(antennas, /*packed=*/true),
                    antenna_port(antennas, /*packed=*/false)),
          framed_block({ /*length=*/unbounded }),
          d_antennas(antennas)
    {
    }

private:
    void process(const piece& items) override
    {
        kernels::unpack_signs(items.in, items.count, 2 * d_antennas,
                              core::reals(as_complex(items.out[0])));
    }

    int64_t d_antennas;
};

class uniform_quantizer_impl : public uniform_quantizer, public framed_block
{
public:
    /// `held_items` is the length of a frame for AGC, or 0 for a fixed step.
    uniform_quantizer_impl(int64_t antennas, int64_t adc_bits, double rms, int64_t unquantized,
                           int64_t held_items)
        : gr::block("uniform_quantizer", antenna_port(antennas, /*packed=*/false),
                    antenna_port(antennas, /*packed=*/false)),
          framed_block({ /*length=*/held_items > 0 ? held_items : unbounded,
                         /*no_output_items=*/held_items }),
          d_antennas(antennas),
          d_unquantized(checked_unquantized(unquantized, antennas)),
          d_adc(core::checked_count("adc_bits", adc_bits, 2, core::adc_model::max_bits)),
          d_has_agc(held_items > 0)
    {
        // The frame is held once as input, and once as output.
        core::require_memory("a whole frame for agc=frame",
                             { held_items, antennas, 2 * sizeof(gr_complex) });
        d_rms = core::checked_rms(rms);
    }

    double rms() const final { return d_rms; }
    void set_rms(double rms) final
    {
        core::require(!d_has_agc, "rms=", rms, " has no effect here: agc=frame measures it");
        d_rms = core::checked_rms(rms);
    }

private:
    void restart() override
    {
        framed_block::restart();
        d_step_check.emplace();
    }

    void begin_frame() override
    {
        d_held.clear();
        d_energy = 0;
        d_values = 0;
        if (!d_has_agc) {
            tags().erase(keys().adc_step);
        }
    }

    void process(const piece& items) override
    {
        if (d_has_agc) {
            d_held.append({ items.in, items.count, d_antennas, /*packed=*/false });
            return;
        }
        const double rms = d_rms;
        const core::adc_model adc = d_adc.with_step_for(rms * rms);
        // Parts of this many samples are still in the first-level cache when they are read again.
        constexpr int64_t part_samples = 1024;
        const int64_t rows = std::max<int64_t>(part_samples / d_antennas, 1);
        for (int64_t row = 0; row < items.count; row += rows) {
            const core::cview r(as_complex(items.in) + row * d_antennas,
                                std::min(rows, items.count - row), d_antennas);
            quantize(adc, r, as_complex(items.out[0]) + row * d_antennas);
            d_energy += core::finite_energy(r.rightCols(d_antennas - d_unquantized));
        }
        d_values += items.count * (d_antennas - d_unquantized);
    }

    void end_frame(ending /*how*/) override
    {
        if (d_has_agc) {
            quantize_held_frame();
        } else if (d_step_check && d_values > 0) {
            const double rms = d_rms;
            d_step_check->add(d_adc, rms * rms, d_energy / static_cast<double>(d_values),
                              std::fmax(tags().channel_noise(), 0));
            if (const std::string text = d_step_check->warning(); !text.empty()) {
                d_logger->warn("{}", text);
                d_step_check.reset();
            }
        }
    }

    void quantize_held_frame()
    {
        const core::observations held = d_held.view();
        if (held.rows == 0) {
            return;
        }
        const core::cview r(as_complex(held.data), held.rows, d_antennas);
        const auto input = r.rightCols(d_antennas - d_unquantized);
        // The output of an equal quantizer upstream keeps its step, and so passes unchanged.
        core::adc_model adc(d_adc.bits(), tags().adc_step());
        if (!adc.has_fixed_step() ||
            !(core::adc_identifier::of(core::observations::of(input), adc, NAN) == adc)) {
            adc = d_adc.with_step_for(core::agc_power(input));
        }
        tags().set(keys().adc_step, pmt::from_double(adc.step()));
        quantize(adc, r, as_complex(queue_output(held.rows)[0]));
    }

    void quantize(const core::adc_model& adc, const core::cview& r, core::cfloat* out) const
    {
        adc.quantize(core::reals(r.data()), 2 * r.size(), core::reals(out));
        pass_unquantized(r.data(), r.rows(), d_antennas, d_unquantized, out);
    }

    int64_t d_antennas;
    int64_t d_unquantized;
    core::adc_model d_adc;
    bool d_has_agc;
    std::atomic<double> d_rms = 1;
    core::observation_store d_held; ///< With AGC, the frame so far.
    double d_energy = 0;            ///< Without AGC, of the frame's d_values samples so far.
    int64_t d_values = 0;
    std::optional<detail::step_check> d_step_check; ///< Absent once it has warned.
};

} // namespace impl

sign_quantizer::sptr sign_quantizer::make(int64_t antennas, bool packed, double dither,
                                          int64_t seed, int64_t branch, bool sc16,
                                          int64_t unquantized_antennas)
{
    return gnuradio::make_block_sptr<impl::sign_quantizer_impl>(antennas, packed, dither, seed,
                                                                branch, sc16, unquantized_antennas);
}

sign_unpacker::sptr sign_unpacker::make(int64_t antennas)
{
    return gnuradio::make_block_sptr<impl::sign_unpacker_impl>(antennas);
}

uniform_quantizer::sptr uniform_quantizer::make(int64_t antennas, int64_t adc_bits, double rms,
                                                int64_t unquantized_antennas,
                                                const std::string& agc,
                                                const std::optional<frame_format>& format)
{
    int64_t held_items = 0;
    if (agc_kinds()[core::choose("agc", agc, agc_kinds())] == "frame") {
        if (!format) {
            core::refuse("agc=frame needs the length of a frame: give format");
        }
        held_items = format->frame_items();
    }
    return gnuradio::make_block_sptr<impl::uniform_quantizer_impl>(
        antennas, adc_bits, rms, unquantized_antennas, held_items);
}

} // namespace gr::onebitmimo
