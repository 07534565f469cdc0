// SPDX-License-Identifier: GPL-3.0-or-later
// Detection by expectation propagation. A soft symbol is the evidence on it: unbiased, and
// with a variance of its own.
#include "core/probit/ep.h"
#include "core/detectors/detector.h"

namespace gr::onebitmimo::core {
namespace {

class ep_detector : public detector
{
public:
    explicit ep_detector(const constellation& modulation) : d_modulation(modulation) {}

    bool prepare(const csi& channel, bool /*with_statistics*/) override
    {
        const auto link = effective_link::from(channel);
        // The iteration needs some noise to converge: this is 30 dB below an antenna's signal.
        constexpr double least_noise = 1e-3;
        d_solver.emplace(probit_model(link.h, link.noise_variance, least_noise, &d_modulation));
        return !link.h.isZero(0);
    }

    void detect(const observations& y, const detection& out) override
    {
        constexpr int64_t chunk = 2048;
        const int64_t users = d_solver->model.unknowns() / 2;
        d_unsettled = false;
        for (int64_t first = 0; first < y.rows; first += chunk) {
            d_unsettled |=
                !d_solver
                     ->solve(y.slice(first, chunk).signs(),
                             [&](int64_t row, const probit_solver& solved, int64_t column) {
                                 for (int64_t k = 0; k < users; ++k) {
                                     const int64_t index = (first + row) * users + k;
                                     out.symbols[index] = { solved.evidence(2 * k, column),
                                                            solved.evidence(2 * k + 1, column) };
                                     out.describe(
                                         index, 1,
                                         { 1 / solved.evidence_precision(2 * k, column),
                                           1 / solved.evidence_precision(2 * k + 1, column) },
                                         d_modulation);
                                 }
                             })
                     .empty();
        }
    }

    bool unsettled() const override { return d_unsettled; }

private:
    const constellation& d_modulation;
    std::optional<expectation_propagation> d_solver;
    bool d_unsettled = false;
};

} // namespace

std::unique_ptr<detector> make_ep_detector(const detector_setup& setup)
{
    return std::make_unique<ep_detector>(*setup.modulation);
}

} // namespace gr::onebitmimo::core
