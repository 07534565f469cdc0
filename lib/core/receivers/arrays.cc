// SPDX-License-Identifier: GPL-3.0-or-later
// Implements the array functions of the public header arrays.h. estimate_channel() and detect()
// check their arguments, and run one frame through the same core::receiver that the blocks use.
#include "core/adc/agc.h"
#include "core/channel/delay_profile.h"
#include "core/channel/fading.h"
#include "core/csi/input_warning.h"
#include "core/frames/frame_contents.h"
#include "core/numerics/checks.h"
#include "core/ofdm/symbol_samples.h"
#include "core/receivers/receiver.h"
#include "kernels/dispatch.h"
#include "kernels/signs.h"

#include <gnuradio/onebitmimo/arrays.h>

namespace gr::onebitmimo {
namespace {

core::observations as_observations(const void* y, int64_t rows, const receiver_options& options)
{
    return { static_cast<const uint8_t*>(y), rows, options.antennas, options.packed };
}

std::optional<core::ofdm_grid> grid_of(const std::optional<frame_format>& format)
{
    return format ? format->contents()->grid : std::nullopt;
}

core::ofdm_grid required_grid(const frame_format& format)
{
    core::require(format.contents()->is_ofdm(), "the format needs waveform=ofdm or dft-ofdm");
    return format.contents()->ofdm();
}

/// rows / rows_per_symbol. Throws if the argument `name` ends in an incomplete OFDM symbol.
int64_t whole_symbol_count(const char* name, int64_t rows, int64_t rows_per_symbol,
                           const char* unit)
{
    core::require(rows % rows_per_symbol == 0, name, " has ", rows, " ", unit,
                  ", but an OFDM symbol has ", rows_per_symbol);
    return rows / rows_per_symbol;
}

/// The first that is not empty.
std::string first_of(std::string warning, std::string second, std::string third = {})
{
    return !warning.empty()  ? std::move(warning)
           : !second.empty() ? std::move(second)
                             : std::move(third);
}

} // namespace

std::vector<std::string> modulations() { return core::constellation::names(); }
std::vector<std::string> pilot_kinds() { return core::frame_contents::pilot_kinds(); }
std::vector<std::string> channel_models() { return core::fading::models(); }
std::vector<std::string> waveforms() { return core::ofdm_grid::waveforms(); }
std::vector<std::string> delay_profiles() { return core::delay_profile::names(); }
std::vector<std::string> agc_kinds() { return { "fixed", "frame" }; }
void check_snr_db(double snr_db) { core::noise_variance(snr_db); }
std::vector<std::string> simd_targets() { return kernels::available_targets(); }
std::string simd_target() { return kernels::active_target(); }

double longest_delay(const echo_options& echoes, int64_t users)
{
    return core::delay_profile::from(echoes,
                                     core::checked_count("users", users, 1, core::max_users))
        .longest();
}

complex_matrix ofdm_modulate(const frame_format& format, const complex_matrix& symbols,
                             bool is_data)
{
    const core::ofdm_grid grid = required_grid(format);
    const int64_t count = whole_symbol_count("symbols", symbols.rows, grid.subcarriers, "vectors");
    core::cmatrix samples(count * grid.period(), symbols.columns);
    core::ofdm_modem modem(grid);
    for (int64_t i = 0; i < count && symbols.columns > 0; ++i) {
        modem.modulate(&symbols.values[i * grid.subcarriers * symbols.columns], symbols.columns,
                       is_data, &samples(i * grid.period(), 0));
    }
    return core::copy_of(samples);
}

complex_matrix ofdm_demodulate(const frame_format& format, const complex_matrix& samples,
                               bool is_data)
{
    core::ofdm_modem modem(required_grid(format));
    whole_symbol_count("samples", samples.rows, modem.grid().period(), "rows");
    const receiver_options options{ core::checked_antennas(samples.columns), /*packed=*/false,
                                    /*adc_bits=*/{}, /*snr_db=*/{} };
    core::cmatrix values =
        core::subcarriers_of(as_observations(samples.values.data(), samples.rows, options), modem);
    if (is_data) {
        modem.derotate_and_despread(values);
    }
    return core::copy_of(values);
}

complex_matrix quantize(const complex_matrix& r, const std::vector<int64_t>& antenna_bits,
                        std::optional<double> rms)
{
    core::require(static_cast<int64_t>(antenna_bits.size()) == r.columns &&
                      static_cast<int64_t>(r.values.size()) == r.rows * r.columns,
                  "r must have a column for each of the ", antenna_bits.size(), " antennas");
    core::cmatrix y = core::cview(r.values.data(), r.rows, r.columns);
    const auto rows = Eigen::seqN(0, r.rows);
    std::vector<int64_t> with_step;
    for (int64_t antenna = 0; antenna < r.columns; ++antenna) {
        if (core::adc_model(antenna_bits[antenna]).has_full_scale()) {
            with_step.push_back(antenna);
        }
    }
    const double power = rms ? std::pow(core::checked_rms(*rms), 2)
                             : core::agc_power(core::cmatrix(y(rows, with_step)));
    for (const core::adc_group& group : core::group_by_bits(antenna_bits)) {
        if (!group.adc.is_linear()) {
            core::cmatrix part = y(rows, group.antennas);
            float* values = core::reals(part.data());
            group.adc.with_step_for(power).quantize(values, 2 * part.size(), values);
            y(rows, group.antennas) = part;
        }
    }
    return core::copy_of(y);
}

std::pair<int64_t, int64_t> array_shape(const std::string& array)
{
    return core::array_geometry::shape_of(array);
}

void pack_signs(const std::complex<float>* in, int64_t rows, int64_t antennas, uint8_t* out)
{
    kernels::pack_signs(core::reals(in), rows, 2 * antennas, out);
}

void unpack_signs(const uint8_t* in, int64_t rows, int64_t antennas, std::complex<float>* out)
{
    kernels::unpack_signs(in, rows, 2 * antennas, core::reals(out));
}

// The phasors exp(j phase) of each data vector and user, from the values of a `carrier` tag.
complex_matrix data_turns(const frame_format& format, const std::vector<float>& carrier)
{
    return core::copy_of(core::phase_track::from(carrier.data(), carrier.size(), *format.contents())
                             .phasors(format.pilots(), format.data()));
}

channel_estimate estimate_channel(const void* y, const complex_matrix& pilot_symbols,
                                  const std::string& method, const receiver_options& options,
                                  const std::optional<frame_format>& format)
{
    const int64_t users = core::checked_count("users", pilot_symbols.columns, 1, core::max_users);
    const auto grid = grid_of(format);
    auto setup = core::receiver_setup::from(options, users, grid);
    const core::link_model& link = setup.link;
    const int64_t pilots = core::checked_count("pilots", pilot_symbols.rows, 1, core::max_pilots);
    setup.pilots = whole_symbol_count("pilot_symbols", pilots, setup.grid.subcarriers, "vectors");
    core::choose("estimator", method, estimators()); // Throws on an unknown name.
    const auto x = std::make_shared<const core::cmatrix>(
        core::checked_view("pilot_symbols", pilot_symbols, pilots, users, "pilots, users"));
    setup.link.symbol_energy = core::to_double(*x).cwiseAbs2().mean();
    // The estimators have their own rules for too few pilots, and with OFDM for singular ones.
    if (grid) {
        setup.dependence.on_a_subcarrier =
            core::pilot_dependence::of(*x, grid->subcarriers).on_a_subcarrier;
    } else if (pilots >= users) {
        core::require_pilot_for_each_user(*x);
        setup.dependence = core::pilot_dependence::of(*x, /*subcarriers=*/1);
    }
    const auto receiver = core::make_receiver(setup, { /*estimator=*/method });
    const auto input = as_observations(y, setup.pilots * setup.grid.period(), options);
    receiver->begin({ /*number=*/0, /*pilots=*/x, link });
    receiver->add_pilots(input);
    const core::csi result = receiver->estimate().channel;
    core::require(
        !grid || !result.singular,
        "pilot_symbols cannot tell the users apart on every subcarrier: use blmmse or ep");
    const auto& statistics = result.antenna_statistics;
    return { core::copy_of(result.h),
             result.gain,
             result.error_variance,
             result.reliability,
             result.noise_variance,
             core::copy_of(result.error_covariance),
             first_of(core::sign_check_for(setup, { method }).add(input),
                      core::input_warning(input, users, link, core::sample_power(input, link),
                                          setup.grid.occupancy()),
                      result.warning),
             result.unconverged,
             result.length_share,
             { result.user_powers.begin(), result.user_powers.end() },
             core::copy_of(result.posterior_covariance),
             { statistics.data(), statistics.data() + statistics.size() },
             result.spatial_prior };
}

detected_symbols detect(const void* y, int64_t rows, const channel_estimate& channel,
                        const std::string& method, const std::string& modulation,
                        const receiver_options& options, bool with_statistics,
                        const std::optional<frame_format>& format)
{
    const int64_t users = core::checked_count("users", channel.h.columns, 1, core::max_users);
    auto setup = core::receiver_setup::from(options, users, grid_of(format));
    const core::link_model& link = setup.link;
    const auto& points = core::constellation::named(modulation);
    setup.modulation = &points;
    const auto input = as_observations(y, rows, options);
    const int64_t subcarriers = setup.grid.subcarriers;
    const int64_t vectors =
        whole_symbol_count("y", rows, setup.grid.period(), "rows") * subcarriers;

    core::csi given_csi = core::csi::from(channel, subcarriers, options.antennas);
    if (options.snr_db) {
        given_csi.noise_variance = link.noise_variance;
        given_csi.antenna_statistics.col(core::csi::noise_column) = link.noise_variance;
    }
    given_csi.identify_adcs(input, link, link.input_power(users));
    core::require(
        given_csi.antenna_statistics.size() == 0 || !link.mixed.empty(),
        "csi_info is that of a mixed array, but adc_bits gives all antennas the same ADC: "
        "give the adc_bits that h was estimated with");

    detected_symbols result;
    result.symbols.resize(vectors * users);
    core::detection out{ result.symbols.data() };
    if (with_statistics) {
        points.require_points("fitting variances and LLRs", "ask for the soft symbols alone");
        result.variances.resize(vectors * users);
        result.llrs.resize(vectors * users * points.bits());
        out.variances = result.variances.data();
        out.llrs = result.llrs.data();
    }
    // Inf has a valid sign, so signs are taken before the receiver replaces NaN and Inf by 0.
    core::cmatrix signs;
    const core::observations declared = link.declared(input, signs);
    core::choose("detector", method, detectors()); // Throws on an unknown name.
    const core::receiver_methods methods{ /*estimator=*/"perfect", /*detector=*/method };
    const auto receiver = core::make_receiver(setup, methods);
    // The given h sets the scale, so the input's power is not checked against the link's.
    core::link_model without_level = link;
    without_level.noise_variance = NAN;
    result.warning = first_of(core::sign_check_for(setup, methods).add(input),
                              core::input_warning(input, users, without_level));
    receiver->begin({ /*number=*/0, /*pilots=*/nullptr, link });
    receiver->set_channel(std::move(given_csi));
    const core::frame_outcome outcome = receiver->detect(declared, out);
    result.singular = outcome.singular;
    result.unsettled = outcome.unconverged;
    if (outcome.had_nonfinite_samples) {
        result.warning = "y holds NaN or Inf, which count as 0";
    }
    return result;
}

} // namespace gr::onebitmimo
