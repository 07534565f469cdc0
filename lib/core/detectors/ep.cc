// SPDX-License-Identifier: GPL-3.0-or-later
// Detection by expectation propagation. A soft symbol is the evidence on it: unbiased, and
// with a variance of its own.
#include "core/detectors/detector.h"
#include "core/probit/solver.h"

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
        d_solver = make_ep({ link.h, link.noise_variance, least_noise, &d_modulation });
        return !link.h.isZero(0);
    }

    void detect(const observations& y, const detection& out) override
    {
        constexpr int64_t chunk = 2048;
        const probit_solver& solved = *d_solver;
        const int64_t users = solved.evidence.rows() / 2;
        for (int64_t first = 0; first < y.rows; first += chunk) {
            d_solver->solve(y.slice(first, chunk).signs(), [&](int64_t row, int64_t column) {
                for (int64_t k = 0; k < users; ++k) {
                    const int64_t index = (first + row) * users + k;
                    out.symbols[index] = { solved.evidence(2 * k, column),
                                           solved.evidence(2 * k + 1, column) };
                    out.describe(index, 1,
                                 { 1 / solved.evidence_precision(2 * k, column),
                                   1 / solved.evidence_precision(2 * k + 1, column) },
                                 d_modulation);
                }
            });
        }
    }

private:
    const constellation& d_modulation;
    std::unique_ptr<probit_solver> d_solver;
};

} // namespace

std::unique_ptr<detector> make_ep_detector(const detector_setup& setup)
{
    return std::make_unique<ep_detector>(*setup.modulation);
}

} // namespace gr::onebitmimo::core
