// SPDX-License-Identifier: GPL-3.0-or-later
// Turns soft symbols into variances and LLRs. The detector's Gaussian model of each soft symbol
// (symbol_model.h) is first corrected by expectation maximization (EM) on a span of the same user's
// symbols.
#include "core/soft_output/detection.h"

#include <algorithm>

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

void detection::write_statistics(const std::vector<int64_t>& indices,
                                 const std::vector<symbol_model>& models,
                                 const constellation& modulation) const
{
    const auto count = static_cast<int64_t>(indices.size());
    for (int64_t i = 0; i < count && variances != nullptr; ++i) {
        variances[indices[i]] = models[i].soft_variance();
    }
    if (llrs == nullptr) {
        return;
    }
    // The symbols over their fitted gains, and those on which the receiver's hard decisions are
    // made.
    cmatrix fitted(1, count);
    cmatrix output(1, count);
    cmatrix precisions(1, count);
    for (int64_t i = 0; i < count; ++i) {
        fitted(i) = models[i].equalized(symbols[indices[i]]);
        output(i) = (decided != nullptr ? decided : symbols)[indices[i]];
        precisions(i) = models[i].precisions();
    }
    const fmatrix values = modulation.llrs(fitted, precisions);
    std::vector<uint8_t> fitted_labels(count);
    std::vector<uint8_t> labels(count);
    modulation.decide(fitted.data(), count, fitted_labels.data());
    modulation.decide(output.data(), count, labels.data());
    // Heuristic: a bit on which the fitted symbol and the hard decision disagree is erased. Its LLR
    // is negligible but has the hard decision's sign, so the fit cannot corrupt a code word whose
    // hard decisions are all right.
    constexpr float erased_llr = 1e-3f;
    const int bits = modulation.bits();
    for (int bit = 0; bit < bits; ++bit) {
        const unsigned mask = 1U << (bits - 1 - bit);
        for (int64_t i = 0; i < count; ++i) {
            llrs[indices[i] * bits + bit] = ((labels[i] ^ fitted_labels[i]) & mask) == 0
                                                ? values(bit, i)
                                            : (labels[i] & mask) != 0 ? erased_llr
                                                                      : -erased_llr;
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
        // Spans run subcarrier by subcarrier, since the symbols on one subcarrier share its channel
        // estimation error.
        std::vector<int64_t> indices(soft.size());
        for (int64_t i = 0; i < soft.size(); ++i) {
            const int64_t n = first + i;
            indices[i] = (n % per_subcarrier * subcarriers + n / per_subcarrier) * users;
        }
        for (int64_t user = 0; user < users; ++user) {
            for (int64_t i = 0; i < soft.size(); ++i) {
                soft(i) = symbols[indices[i]];
                fitted[i] = models[indices[i]];
            }
            fit_models(soft, modulation,
                       { has_nonzero_mean(soft) ? 0 : detector_prior.gain_variance,
                         detector_prior.symbols },
                       fitted);
            write_statistics(indices, fitted, modulation);
            std::for_each(indices.begin(), indices.end(), [](int64_t& index) { ++index; });
        }
    }
}

} // namespace gr::onebitmimo::core
