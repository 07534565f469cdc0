// SPDX-License-Identifier: GPL-3.0-or-later
// Exact maximum likelihood. The log-likelihood of either sign is tabulated for every symbol
// vector, so that scoring all of them is a matrix product.
#include "core/checks.h"
#include "core/detectors/ep.h"

namespace gr::onebitmimo::core {
namespace {

constexpr int most_candidate_bits = 16;

class ml_detector : public detector
{
public:
    explicit ml_detector(const detector_setup& setup)
        : d_modulation(*setup.modulation),
          d_users(setup.users),
          d_candidates(2 * d_users, int64_t{ 1 } << (d_users * d_modulation.bits())),
          d_witness(d_modulation)
    {
        for (int64_t c = 0; c < d_candidates.cols(); ++c) {
            for (int64_t k = 0; k < d_users; ++k) {
                d_candidates(2 * k, c) = point(c, k).real();
                d_candidates(2 * k + 1, c) = point(c, k).imag();
            }
        }
    }

    bool prepare(const csi& channel, bool with_statistics) override
    {
        d_witness.prepare(channel, with_statistics);
        d_exact_channel = channel.error_variance == 0;
        auto link = effective_link::from(channel);
        link.heed_overlaps();
        const probit_model model(link.h, link.noise_variance, 1e-9, &d_modulation);
        const int64_t count = d_candidates.cols();
        const fmatrix scaled = model.matrix / std::sqrt(model.noise);
        // Rows for a positive sign, then for a negative one. No entry is above 0, so nothing
        // cancels.
        d_table.resize(2 * model.rows(), count);
        multiply(scaled.data(), model.rows(), d_candidates, d_table.data(), count);
        d_table.bottomRows(model.rows()) = -d_table.topRows(model.rows());
        kernels::log_normal_cdf(d_table.data(), d_table.size(), d_table.data());
        return !link.h.isZero(0);
    }

    void detect(const observations& y, const detection& out) override
    {
        constexpr int64_t chunk = 64;
        fmatrix seen(chunk, d_table.rows());
        fmatrix scores(chunk, d_table.cols());
        for (int64_t first = 0; first < y.rows; first += chunk) {
            const cmatrix signs = y.slice(first, chunk).signs();
            const Eigen::Map<const fmatrix> values(reals(signs.data()), signs.rows(),
                                                   2 * signs.cols());
            seen.topLeftCorner(values.rows(), values.cols()) = values.array().max(0);
            seen.topRightCorner(values.rows(), values.cols()) = (-values.array()).max(0);
            multiply(seen.data(), signs.rows(), d_table, scores.data(), scores.cols());
            for (int64_t row = 0; row < signs.rows(); ++row) {
                decide(scores.row(row), out, (first + row) * d_users);
            }
        }
        const int64_t window = window_rows(y.rows);
        for (int64_t first = 0; first < y.rows && out.llrs != nullptr; first += window) {
            cross_check(y.slice(first, window), out.from(first, d_users, d_modulation));
        }
    }

private:
    /// The LLRs are exact only if the model is. Where ep finds that it is not, they give way to
    /// ep's.
    void cross_check(const observations& y, const detection& out)
    {
        const int64_t count = y.rows * d_users;
        const int bits = d_modulation.bits();
        std::vector<cfloat> symbols(count);
        std::vector<float> llrs(count * bits);
        d_witness.detect(y, { symbols.data(), nullptr, llrs.data(), nullptr, out.influence });
        for (int64_t i = 0; i < count; ++i) {
            const ep_detector::surprise found = d_witness.surprises()[i];
            if (d_exact_channel
                    ? found.noise > 1.3f
                    : found.noise * found.error > 1.1f || out.influence.decided != nullptr) {
                std::copy_n(&llrs[i * bits], bits, out.llrs + i * bits);
            }
        }
    }

    int64_t label(int64_t candidate, int64_t user) const
    {
        return (candidate >> (user * d_modulation.bits())) % d_modulation.order();
    }
    cfloat point(int64_t candidate, int64_t user) const
    {
        return d_modulation.points()[label(candidate, user)];
    }

    void decide(const Eigen::Ref<const Eigen::RowVectorXf>& scores, const detection& out,
                int64_t at) const
    {
        const float top = scores.maxCoeff();
        const int64_t best = std::find(scores.begin(), scores.end(), top) - scores.begin();
        for (int64_t k = 0; k < d_users; ++k) {
            out.symbols[at + k] = point(best, k);
        }
        if (!out.wants_statistics()) {
            return;
        }
        const Eigen::ArrayXf weights = (scores.array() - top).max(-80).exp();
        for (int64_t k = 0; k < d_users; ++k) {
            Eigen::ArrayXf mass = Eigen::ArrayXf::Zero(d_modulation.order());
            for (int64_t c = 0; c < weights.size(); ++c) {
                mass(label(c, k)) += weights(c);
            }
            if (out.variances != nullptr) {
                const Eigen::Map<const Eigen::ArrayXcf> points(d_modulation.points().data(),
                                                               mass.size());
                out.variances[at + k] =
                    (mass * (points - out.symbols[at + k]).abs2()).sum() / mass.sum();
            }
            if (out.llrs != nullptr) {
                mass = mass.log();
                d_modulation.llrs(mass.data(), out.llrs + (at + k) * d_modulation.bits());
            }
        }
    }

    const constellation& d_modulation;
    int64_t d_users;
    fmatrix d_candidates; ///< One symbol vector a column.
    fmatrix d_table;
    ep_detector d_witness;
    bool d_exact_channel = false;
};

} // namespace

std::unique_ptr<detector> make_ml(const detector_setup& setup)
{
    const int bits = setup.modulation->bits();
    require(setup.users * bits <= most_candidate_bits, "ml searches at most ",
            1 << most_candidate_bits, " symbol vectors, which with ", setup.modulation->name(),
            " is ", most_candidate_bits / bits, " users, but users=", setup.users, ": use ep");
    require_memory("the ml detector's table",
                   { 4 * setup.antennas, int64_t{ 1 } << (setup.users * bits), sizeof(float) });
    return std::make_unique<ml_detector>(setup);
}

} // namespace gr::onebitmimo::core
