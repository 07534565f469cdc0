// SPDX-License-Identifier: GPL-3.0-or-later
// Maximum-likelihood (ML) detection of x (K x 1) from y = sign(H x + n), with H (M x K), by
// exhaustive search. exhaustive_search.h gives the likelihood p(y | x).
//
//   symbols      the x that maximizes p(y | x)
//   marginals    P(x_k = c | y), proportional to the sum of p(y | x) over all x with x_k = c
//   variances    E[|x_k - symbol|^2 | y]
//
// The LLRs come from the marginals, which `mass` holds without normalization.
#include "core/flat/covariance_shrinkage.h"
#include "core/flat/detector.h"
#include "core/flat/exhaustive_search.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {
namespace {

class ml_detector : public flat_detector
{
public:
    explicit ml_detector(const receiver_setup& setup)
        : d_modulation(*setup.modulation), d_users(setup.users), d_search(d_users, d_modulation)
    {
    }

    bool prepare(const csi& channel, bool /*with_statistics*/) override
    {
        auto effective = effective_channel::from(channel);
        shrink_covariance(effective);
        d_search.prepare(effective);
        return !effective.h.isZero(0);
    }

    void detect(const observations& y, const detection& out) override
    {
        d_search.run(y,
                     [&](int64_t row, const exhaustive_search::log_likelihood_row& log_likelihoods,
                         int64_t best) { write_row(log_likelihoods, best, out, row * d_users); });
    }

private:
    /// Writes one vector's results. `offset` is the index of its first symbol in `out`.
    void write_row(const exhaustive_search::log_likelihood_row& log_likelihoods, int64_t best,
                   const detection& out, int64_t offset) const
    {
        for (int64_t k = 0; k < d_users; ++k) {
            out.symbols[offset + k] = d_search.point(best, k);
        }
        if (!out.wants_statistics()) {
            return;
        }
        // exp(-80) is still a normal float, so no marginal is 0. The floor caps the LLRs near 80.
        constexpr int min_log_weight = -80;
        const Eigen::ArrayXf weights =
            (log_likelihoods.array() - log_likelihoods(best)).max(min_log_weight).exp();
        fmatrix log_masses(d_modulation.order(), d_users);
        for (int64_t k = 0; k < d_users; ++k) {
            Eigen::ArrayXf mass = Eigen::ArrayXf::Zero(d_modulation.order());
            for (int64_t c = 0; c < weights.size(); ++c) {
                mass(d_search.label(c, k)) += weights(c);
            }
            if (out.variances != nullptr) {
                const Eigen::Map<const Eigen::ArrayXcf> points(d_modulation.points().data(),
                                                               mass.size());
                out.variances[offset + k] =
                    (mass * (points - out.symbols[offset + k]).abs2()).sum() / mass.sum();
            }
            log_masses.col(k) = mass.log();
        }
        if (out.llrs != nullptr) {
            const int bits = d_modulation.bits();
            Eigen::Map<fmatrix>(out.llrs + offset * bits, d_users, bits) =
                d_modulation.llrs(log_masses).transpose();
        }
    }

    const constellation& d_modulation;
    int64_t d_users;
    exhaustive_search d_search;
};

} // namespace

std::unique_ptr<flat_detector> make_flat_ml(const receiver_setup& setup)
{
    const int bits = setup.modulation->bits();
    // The table has a row for both signs of each I and Q, and a column for each candidate x.
    require_memory("the ml detector's table",
                   { 4 * setup.antennas, int64_t{ 1 } << (setup.users * bits), sizeof(float) });
    return std::make_unique<ml_detector>(setup);
}

} // namespace gr::onebitmimo::core
