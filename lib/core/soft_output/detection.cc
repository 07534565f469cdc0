// SPDX-License-Identifier: GPL-3.0-or-later
// Turns soft symbols into variances and LLRs. The detector's Gaussian model of each soft symbol
// (symbol_model.h) is first corrected by expectation maximization (EM) on a span of the same user's
// symbols.
#include "core/soft_output/detection.h"

#include <array>

namespace gr::onebitmimo::core {
namespace {

/// A fit covers at most this many of a user's symbols. That finds a variance to within 6%, and
/// still follows a channel that ages within the frame.
constexpr int64_t span_symbols = 256;

/// In a short span of QAM symbols, a wrong gain can fit well by chance. So the detector's model is
/// the prior, with standard deviations of 5% on its gain and 1 / sqrt(16) = 25% on its variance.
/// Both are empirical. A wider prior corrects larger errors of the model, but adds more noise.
constexpr fit_prior detector_prior{ 0.05f * 0.05f, 16 };

/// Tests whether the points are not equally likely, as in padding, which the fit would take for a
/// change of the gain. For symbols of mean 0, the false-alarm probability is about exp(-threshold).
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
    // The symbol over its fitted gain, and the one on which the receiver's hard decision is made.
    const std::array<cfloat, 2> soft = { symbols[index] / model.gain,
                                         (decided != nullptr ? decided : symbols)[index] };
    modulation.llrs(soft[0], model.variance_i, model.variance_q, llrs + index * bits);
    // Heuristic: a bit on which the fitted symbol and the hard decision disagree is erased. Its LLR
    // is negligible but has the hard decision's sign, so the fit cannot corrupt a code word whose
    // hard decisions are all right.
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
            // Spans run subcarrier by subcarrier, since the symbols on one subcarrier share its
            // channel estimation error.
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
