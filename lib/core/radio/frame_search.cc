// SPDX-License-Identifier: GPL-3.0-or-later
// Runs a frame_reader's search over samples in memory, for the diagnostics of `receive`.
//
// A "match" or "score" is the preamble's detection metric. The "known" part of a frame is its
// preamble, header and pilots: as symbols for a single carrier, and as samples for OFDM.
#include "core/radio/frame_reader.h"
#include "core/radio/symbol_shaper.h"

#include <gnuradio/onebitmimo/frame_search.h>

namespace gr::onebitmimo::detail {
namespace {

auto reader_holding(const frame_format& format, const complex_matrix& samples, int64_t sps,
                    double roll_off)
{
    auto reader = core::make_frame_reader(format.contents(), samples.columns, sps, roll_off,
                                          /*packed=*/false);
    reader->append(samples.values.data(), samples.rows);
    return reader;
}

core::cmatrix known_part(const frame_format& format, const core::frame_headers& headers)
{
    if (!format.contents()->is_ofdm()) {
        return core::air_format(format.contents()).known(headers);
    }
    const core::ofdm_air_format air(format.contents());
    return core::symbol_shaper(air).shape_subcarriers(air.known(headers));
}

} // namespace

std::vector<found_header> find_headers(const frame_format& format, const complex_matrix& samples,
                                       int64_t sps, double roll_off, int64_t max_headers)
{
    const auto reader = reader_holding(format, samples, sps, roll_off);
    const auto lengths = reader->timing();
    std::vector<found_header> found;
    for (double time = 0; reader->has_samples_until(time + lengths.lead) &&
                          static_cast<int64_t>(found.size()) < max_headers;) {
        const auto detection = reader->search(time);
        if (!detection) {
            time += lengths.search_window;
            continue;
        }
        found.push_back({ detection->time, detection->frequency / (2 * core::pi),
                          detection->headers.count(), detection->headers.is_closing(),
                          core::copy_of(known_part(format, detection->headers)) });
        time = detection->time + lengths.search_skip;
    }
    return found;
}

std::vector<float> preamble_matches(const frame_format& format, const complex_matrix& samples,
                                    int64_t sps, double roll_off)
{
    const Eigen::ArrayXf scores =
        reader_holding(format, samples, sps, roll_off)->preamble_scores(samples.rows);
    return { scores.begin(), scores.end() };
}

double ofdm_air_gain(const frame_format& format)
{
    return core::ofdm_air_format(format.contents()).gain();
}

} // namespace gr::onebitmimo::detail
