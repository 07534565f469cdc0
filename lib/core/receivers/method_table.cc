// SPDX-License-Identifier: GPL-3.0-or-later
// The table of estimators and detectors. To add one, declare its factories and give it an entry
// here.
//
// An entry is { { name, ADCs, traits, help }, single-carrier ("flat") factory, OFDM factory }. A
// null factory means that the method does not serve that waveform. methods.h defines the traits.
// "The paper" is Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC" (arXiv 1404.7736).
#include "core/receivers/method_table.h"

namespace gr::onebitmimo::core {

// NOLINTBEGIN(readability-redundant-declaration): a unity build may have seen their files.
flat_estimator_factory make_flat_map, make_flat_spatial;
ofdm_estimator_factory make_ofdm_ep_estimator;
flat_detector_factory make_flat_zf, make_flat_mrc, make_flat_bzf, make_flat_bmmse,
    make_flat_ep_detector, make_flat_ml;
ofdm_detector_factory make_ofdm_zf, make_ofdm_mrc, make_ofdm_bzf, make_ofdm_ep_detector;
// NOLINTEND(readability-redundant-declaration)

namespace {

constexpr unsigned any_adc = adc_model::all_kinds;
constexpr unsigned sign_adc = adc_model::sign;
constexpr unsigned iterates_on_likelihood =
    method::exact_likelihood | method::costly | method::iterative;
constexpr unsigned filter_of_the_paper =
    method::linear | method::snr_only_scales | method::snr_only_for_adc;

/// The factory of a method without an estimate, whose work the receiver does itself.
template <typename Stage>
std::unique_ptr<Stage> no_stage(const receiver_setup& /*setup*/)
{
    return nullptr;
}

} // namespace

const std::vector<estimator_entry>& estimator_entries()
{
    static const std::vector<estimator_entry> entries = {
        { { "ls", any_adc, method::snr_only_scales,
            "least squares, as in the paper; needs at least as many pilots as users" },
          make_flat_ls,
          make_ofdm_ls },
        { { "perfect", any_adc, method::without_estimate | method::snr_only_scales,
            "the true channel in place of an estimate; needs a simulated channel" },
          no_stage<flat_estimator>,
          no_stage<ofdm_estimator> },
        { { "map", sign_adc, iterates_on_likelihood,
            "maximum a posteriori, the most probable channel given the signs, as in the paper" },
          make_flat_map,
          nullptr },
        { { "blmmse", any_adc, method::cubic,
            "Bussgang linear minimum mean square error, the best linear channel estimate" },
          make_flat_blmmse,
          make_ofdm_blmmse },
        { { "ep", any_adc, iterates_on_likelihood,
            "expectation propagation, which iterates toward the channel's mean given the samples" },
          make_flat_ep_estimator,
          make_ofdm_ep_estimator },
        { { "ep-spatial",
            any_adc,
            iterates_on_likelihood | method::joins_antennas,
            "ep with a prior across the antennas, learned from each frame or given",
            /*max_candidate_bits=*/0,
            { { "covariance",
                "Each user's covariance across the antennas, in place of a learned one." } } },
          make_flat_spatial,
          nullptr },
    };
    return entries;
}

const std::vector<detector_entry>& detector_entries()
{
    static const std::vector<detector_entry> entries = {
        { { "zf", any_adc, filter_of_the_paper | method::needs_antennas,
            "zero forcing, a linear filter that cancels the other users, as in the paper" },
          make_flat_zf,
          make_ofdm_zf },
        { { "mrc", any_adc, filter_of_the_paper,
            "maximal ratio combining, a linear filter that ignores other users, as in the paper" },
          make_flat_mrc,
          make_ofdm_mrc },
        { { "bzf", any_adc, method::linear | method::needs_antennas | method::snr_only_for_adc,
            "Bussgang zero forcing, which also corrects for the gain of each antenna's ADC" },
          make_flat_bzf,
          make_ofdm_bzf },
        { { "bmmse", any_adc, method::linear | method::cubic,
            "Bussgang minimum mean square error, the best linear filter after the ADCs" },
          make_flat_bmmse,
          make_ofdm_bmmse },
        { { "ep", any_adc, iterates_on_likelihood,
            "expectation propagation, which iterates on the exact likelihood of the ADCs' output" },
          make_flat_ep_detector,
          make_ofdm_ep_detector },
        { { "ml", sign_adc, method::exact_likelihood | method::costly,
            "maximum likelihood, which tries every symbol vector and outputs hard decisions",
            /*max_candidate_bits=*/16 },
          make_flat_ml,
          nullptr },
        { { "direct", any_adc, method::without_estimate | method::cubic,
            "fits its filter to the pilots, without an estimate" },
          no_stage<flat_detector>,
          nullptr },
    };
    return entries;
}

} // namespace gr::onebitmimo::core
