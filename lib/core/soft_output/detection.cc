// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/soft_output/detection.h"

#include <array>

namespace gr::onebitmimo::core {
namespace {

/// A fit covers at most this many of a user's symbols. That finds a variance to within 6%, and
/// still follows a channel that ages within the frame.
constexpr int64_t span_symbols = 256;

/// A short span says little, and among the many points of QAM a wrong gain can fit it by chance. So
/// the detector's own model is the prior: its gain to within 5%, and its variance to within 25%.
constexpr fit_prior detector_prior{ 0.05f * 0.05f, 16 };

/// Equally likely points have the mean 0, and exceed this with the probability exp(-9). Others,
/// such as padding, would pass for a change of the gain.
bool has_nonzero_mean(const cmatrix& soft)
{
    constexpr float threshold = 9;
    return std::norm(soft.sum()) > threshold * soft.squaredNorm();
}

} // namespace

detection detection::from(int64_t row, int64_t users, const constellation& modulation) const
{
    const auto skip = [](auto*& values, int64_t count) { values += values != nullptr ? count : 0; };
    detection rest = *this;
    skip(rest.symbols, row * users);
    skip(rest.variances, row * users);
    skip(rest.llrs, row * users * modulation.bits());
    skip(rest.phasors, row * users);
    skip(rest.decided, row * users);
    return rest;
}

void detection::write_statistics(int64_t index, const symbol_model& model,
                                 const constellation& modulation) const
{
    if (variances != nullptr) {
        variances[index] = model.soft_variance();
    }
    if (llrs == nullptr) {
        return;
    }
    const int bits = modulation.bits();
    const std::array<cfloat, 2> soft = { symbols[index] / model.gain,
                                         (decided != nullptr ? decided : symbols)[index] };
    modulation.llrs(soft[0], model.variance_i, model.variance_q, llrs + index * bits);
    // A bit that the fitted symbol and the hard decision disagree on is erased, and keeps only the
    // decision's sign. So the fit cannot cost a code word whose decisions are all right.
    constexpr float erased_llr = 1e-3f;
    std::array<uint8_t, 2> labels{};
    modulation.decide(soft.data(), 2, labels.data());
    for (int bit = 0; bit < bits; ++bit) {
        if (((labels[0] ^ labels[1]) >> bit) % 2 == 1) {
            llrs[(index + 1) * bits - 1 - bit] =
                (labels[1] >> bit) % 2 == 1 ? erased_llr : -erased_llr;
        }
    }
}

void detection::fit_statistics(const std::vector<symbol_model>& models, int64_t users,
                               const constellation& modulation, int64_t subcarriers) const
{
    if (unfitted != nullptr) {
        unfitted->insert(unfitted->end(), models.begin(), models.end());
        return;
    }
    const auto count = static_cast<int64_t>(models.size()) / users;
    const int64_t per_subcarrier = count / subcarriers;
    const int64_t spans = (count + span_symbols - 1) / span_symbols;
    for (int64_t span = 0; span < spans; ++span) {
        const int64_t first = span * count / spans;
        cmatrix soft(1, (span + 1) * count / spans - first);
        std::vector<symbol_model> fitted(soft.size());
        for (int64_t user = 0; user < users; ++user) {
            // Subcarrier by subcarrier, since the symbols of each share the error of its estimate.
            const auto index = [&](int64_t i) {
                const int64_t n = first + i;
                return (n % per_subcarrier * subcarriers + n / per_subcarrier) * users + user;
            };
            for (int64_t i = 0; i < soft.size(); ++i) {
                soft(i) = symbols[index(i)];
                fitted[i] = models[index(i)];
            }
            fit_models(soft, modulation,
                       { has_nonzero_mean(soft) ? 0 : detector_prior.gain_variance,
                         detector_prior.symbols },
                       fitted);
            for (int64_t i = 0; i < soft.size(); ++i) {
                write_statistics(index(i), fitted[i], modulation);
            }
        }
    }
}

} // namespace gr::onebitmimo::core
