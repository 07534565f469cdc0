// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/detectors/llr_curve.h"

#include <array>

namespace gr::onebitmimo::core {
namespace {

/// Bits whose LLRs have about one size.
struct size_class {
    double count = 0;
    double sizes = 0;
    double wrong = 0;
};
using size_classes = std::array<size_class, 40>;

size_classes classes_of(const cmatrix& soft, const std::vector<error_law>& laws,
                        const cmatrix& sent, const constellation& modulation)
{
    std::vector<uint8_t> labels(sent.size());
    modulation.decide(sent.data(), sent.size(), labels.data());
    size_classes classes{};
    std::array<float, 8> llrs{};
    for (int64_t i = 0; i < sent.size(); ++i) {
        modulation.llrs(soft(i) / laws[i].gain, laws[i].noise, llrs.data());
        for (int bit = 0; bit < modulation.bits(); ++bit) {
            const float llr = llrs.at(modulation.bits() - 1 - bit);
            size_class& alike = classes.at(static_cast<size_t>(3.9f * std::sqrt(std::abs(llr))));
            alike.count += 1;
            alike.sizes += std::abs(llr);
            alike.wrong += (llr > 0) != (((labels[i] >> bit) & 1) != 0) ? 1 : 0;
        }
    }
    return classes;
}

double log_likelihood(const size_classes& classes, const llr_curve& curve)
{
    double sum = 0;
    for (const size_class& alike : classes) {
        if (alike.count > 0) {
            const double size = curve(static_cast<float>(alike.sizes / alike.count));
            sum -= alike.wrong * size + alike.count * std::log1p(std::exp(-size));
        }
    }
    return sum;
}

} // namespace

llr_curve llr_curve::fit(const cmatrix& soft, const std::vector<error_law>& laws,
                         const cmatrix& sent, const constellation& modulation)
{
    const size_classes classes = classes_of(soft, laws, sent, modulation);
    llr_curve best;
    double best_score = log_likelihood(classes, best);
    for (const float bend :
         { 0.0f, 0.05f, 0.08f, 0.12f, 0.17f, 0.23f, 0.3f, 0.4f, 0.55f, 0.75f, 1.0f, 1.5f }) {
        for (int step = -8; step <= 4; ++step) {
            llr_curve curve;
            curve.d_slope = std::exp(0.06f * static_cast<float>(step));
            curve.d_bend = bend;
            // Few errors must not move it far.
            const double score = log_likelihood(classes, curve) - 0.1 * step * step - 2 * bend;
            if (score > best_score) {
                best_score = score;
                best = curve;
            }
        }
    }
    for (const size_class& alike : classes) {
        best.error_rate += alike.wrong / static_cast<double>(sent.size() * modulation.bits());
    }
    return best;
}

} // namespace gr::onebitmimo::core
