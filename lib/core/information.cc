// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/information.h"

#include <array>

namespace gr::onebitmimo::core {
namespace {

/// n G(n). Grassberger's G stands in for ln n, and nearly removes an entropy's sample bias.
double weighted_log(uint32_t n)
{
    static const auto table = [] {
        std::array<double, 256> even{}; // G(2 i) = G(2 i + 1)
        even[0] = -0.5772156649015329 - std::log(2.0);
        for (size_t i = 1; i < even.size(); ++i) {
            even[i] = even[i - 1] + 2.0 / static_cast<double>(2 * i - 1);
        }
        return even;
    }();
    return n * (n / 2 < table.size() ? table[n / 2] : std::log(n - n % 2));
}

} // namespace

information_estimator::information_estimator(const constellation& modulation, int64_t rows)
    : d_modulation(modulation),
      d_rows(rows),
      d_soft(rows),
      d_sent(rows),
      d_labels(rows),
      d_decisions(rows)
{
}

information information_estimator::estimate(const cfloat* soft, const uint8_t* labels,
                                            int64_t stride)
{
    cfloat* own_soft = d_soft.data();
    uint8_t* own_labels = d_labels.data();
    for (int64_t t = 0, rows = d_rows; t < rows; ++t) {
        own_soft[t] = soft[t * stride];
        own_labels[t] = labels[t * stride];
    }
    if (!std::isfinite(d_soft.squaredNorm())) { // A lost symbol says nothing.
        d_soft = (d_soft.array().abs2() < 1e24f).select(d_soft, cfloat(0));
    }
    return { hard_information(), soft_information() };
}

double information_estimator::hard_information()
{
    const int64_t order = d_modulation.order();
    d_modulation.decide(d_soft.data(), d_rows, d_decisions.data());
    d_counts.assign(order * order, 0);
    for (int64_t t = 0; t < d_rows; ++t) {
        ++d_counts[d_decisions[t] * order + d_labels[t]];
    }
    double nats = 0; // rows * H(sent | decided)
    for (int64_t decided = 0; decided < order; ++decided) {
        uint32_t total = 0;
        for (int64_t sent = 0; sent < order; ++sent) {
            total += d_counts[decided * order + sent];
            nats -= weighted_log(d_counts[decided * order + sent]);
        }
        nats += weighted_log(total);
    }
    return d_modulation.bits() - nats / std::log(2.0) / static_cast<double>(d_rows);
}

// The rate of a decoder that takes soft = gain * sent + Gaussian noise, as the paper's analysis
// does. It is a lower bound, and needs no bins.
double information_estimator::soft_information()
{
    d_modulation.map(d_labels.data(), d_rows, d_sent.data());
    const cdouble gain = cdouble(d_sent.dot(d_soft)) / static_cast<double>(d_sent.squaredNorm());
    const auto rows = static_cast<double>(d_rows);
    d_soft *= cfloat(1.0 / gain);
    const double variance = (d_soft - d_sent).squaredNorm() / (rows - 1);
    if (!(variance < 1e12)) {
        return 0;
    }
    const double doubt =
        kernels::equivocation(d_modulation.point_set(), reals(d_soft.data()), reals(d_sent.data()),
                              d_rows, static_cast<float>(std::max(variance, 1e-12))) /
        rows;
    // Fitting the gain to the same sample wins 1 / rows nats when nothing gets through, and
    // nothing when everything does.
    return d_modulation.bits() - doubt * (1 + 1 / (rows * std::log(2.0) * d_modulation.bits()));
}

} // namespace gr::onebitmimo::core
