// SPDX-License-Identifier: GPL-3.0-or-later
// Runs a custom function, which the caller supplies, as the detector of a flat (single-carrier)
// link.
//
// The function gets the samples y (T x M) and the MMSE-scaled estimate (best guess) of H (M x K),
// and returns soft symbols (T x K). Variances or LLRs that it also returns are used as they are. A
// "bare" result has neither: each user's soft symbols are then divided by their gain
// (output_gain.h), and their variance is estimated from their scatter around the constellation.
#include "core/custom/flat_detector.h"
#include "core/custom/output_gain.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {
namespace {

class flat_custom_detector : public flat_detector
{
public:
    flat_custom_detector(custom_method function, const constellation& modulation,
                         const frame_context& context)
        : d_function(std::move(function)), d_modulation(modulation), d_context(context)
    {
    }

    bool prepare(const csi& channel, bool /*with_statistics*/) override
    {
        d_channel = channel;
        return channel.h.allFinite();
    }

    void detect(const observations& y, const detection& out) override
    {
        const cmatrix samples = y.samples();
        const int64_t users = d_channel.h.cols();
        const auto info =
            d_context.info(d_channel.adc, d_channel.noise_variance, d_channel.residual_variance());
        const auto returned =
            d_function.call(copy_of(samples), copy_of(d_channel.best_guess()), info);
        const bool is_bare = returned.variances.empty();
        const cmatrix raw = checked_view("what your detector gave", returned.values, y.rows, users,
                                         "channel uses, users");
        Eigen::Map<cmatrix> soft(out.symbols, y.rows, users);
        soft = raw;
        if (is_bare && d_function.rescale && (d_modulation.is_qam() || out.wants_statistics())) {
            soft *=
                output_gains(raw, samples, d_channel, d_modulation).inverse().matrix().asDiagonal();
        }
        if (out.phasors != nullptr) {
            soft.array() *= cview(out.phasors, y.rows, users).conjugate().array();
        }
        if (!is_bare) {
            write_returned_statistics(returned, /*is_transformed=*/out.phasors != nullptr,
                                      d_modulation, out);
        } else if (out.wants_statistics()) {
            // The first row gets each user's fitted variance, and the other rows repeat it.
            std::vector<symbol_model> models(soft.size());
            for (int64_t i = 0; i < soft.size(); ++i) {
                models[i] =
                    i >= users
                        ? models[i - users]
                        : symbol_model::of(
                              1, point_fit::of(soft.col(i), d_modulation, /*gain=*/1).variance);
            }
            out.fit_statistics(models, users, d_modulation);
        }
    }

    bool derotates() const override { return true; }

private:
    custom_method d_function;
    const constellation& d_modulation;
    const frame_context& d_context;
    csi d_channel;
};

} // namespace

void write_returned_statistics(const detail::custom_result& returned, bool is_transformed,
                               const constellation& modulation, const detection& out)
{
    const bool copies_llrs = out.llrs != nullptr && !returned.llrs.empty();
    require(!copies_llrs || !is_transformed,
            "your detector returned LLRs, but its soft symbols still had to be derotated by the "
            "carrier's phase, or despread for dft-ofdm: return (soft, variances)");
    if (copies_llrs) {
        std::copy(returned.llrs.begin(), returned.llrs.end(), out.llrs);
        return;
    }
    // In parts, since the working memory is several times that of the symbols.
    constexpr size_t part = 4096;
    for (size_t first = 0; first < returned.variances.size(); first += part) {
        std::vector<int64_t> indices;
        std::vector<symbol_model> models;
        for (size_t i = first; i < std::min(first + part, returned.variances.size()); ++i) {
            indices.push_back(static_cast<int64_t>(i));
            models.push_back(symbol_model::of(1, returned.variances[i]));
        }
        out.write_statistics(indices, models, modulation);
    }
}

std::unique_ptr<flat_detector> make_flat_custom_detector(custom_method function,
                                                         const receiver_setup& setup,
                                                         const frame_context& context)
{
    return std::make_unique<flat_custom_detector>(std::move(function), *setup.modulation, context);
}

} // namespace gr::onebitmimo::core
