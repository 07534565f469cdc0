// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation for an A whose rows repeat. Without noise, n equal signs of one row say
// no more than one of them. With a site for each they would count n times, so here they share one.
#include "core/probit/joint_ep.h"
#include "core/probit/row_groups.h"

#include <boost/math/special_functions/erf.hpp>

#include <unordered_map>

namespace gr::onebitmimo::core {
namespace {

/// z gives n positive signs if it is above the largest of n noise values. That largest value
/// is taken as Gaussian, with this mean and deviation in units of the noise's deviation.
struct threshold {
    float mean = 0;
    float deviation = 1;

    static threshold of(int64_t n)
    {
        const auto quantile = [n](double share) {
            const double above = -std::expm1(std::log(share) / static_cast<double>(n));
            return static_cast<float>(std::sqrt(2.0) * boost::math::erfc_inv(2 * above));
        };
        const float low = quantile(0.158655);
        const float high = quantile(0.841345);
        return { (low + high) / 2, (high - low) / 2 };
    }
};

struct sites {
    batch_rows precision, shift;
};

/// Row i of both_ways has given d_counts(i) positive signs.
class grouped_ep : private row_groups, public joint_ep
{
public:
    explicit grouped_ep(const probit_model& model)
        : row_groups(row_groups::of(model.matrix)),
          joint_ep(model, both_ways, 100),
          d_counts(batch_rows::Zero(both_ways.rows(), batch)),
          d_offsets(d_counts),
          d_widths(d_counts + 1),
          d_sites{ d_counts, d_counts },
          d_next_mean(d_counts),
          d_next_variance(d_widths),
          d_no_bits(both_ways.rows())
    {
    }

private:
    void restart(int64_t column) override
    {
        joint_ep::restart(column);
        std::vector<int64_t> counts(both_ways.rows());
        for (int64_t row = 0; row < d_model.rows(); ++row) {
            const int sign = sign_at(row, column);
            counts[places[row] ^ (sign < 0 ? 1 : 0)] += sign != 0 ? 1 : 0;
        }
        for (int64_t row = 0; row < both_ways.rows(); ++row) {
            const auto [known, is_new] = d_thresholds.try_emplace(counts[row]);
            if (is_new && counts[row] > 1) {
                known->second = threshold::of(counts[row]);
            }
            d_counts(row, column) = static_cast<float>(counts[row]);
            d_offsets(row, column) = known->second.mean;
            d_widths(row, column) = known->second.deviation;
        }
        d_sites.precision.col(column) = 0;
        d_sites.shift.col(column) = 0;
        d_next_mean.col(column) = 0;
        d_next_variance.col(column) = both_ways.rowwise().squaredNorm() / 2;
    }

    /// Replaces the sites by those of one positive sign. Leaves z's law without them behind.
    void renew(sites& single, batch_rows& z_mean, batch_rows& z_variance) const
    {
        const batch_row whole_step = batch_row::Ones();
        kernels::full_probit_step({ d_no_bits.size() / 2, d_no_bits.data(), d_no_bits.data(),
                                    z_mean.data(), z_variance.data(), d_model.noise },
                                  whole_step.data(), single.precision.data(), single.shift.data());
    }

    void round() override
    {
        // Where z is known to within the noise, the signs do count one by one.
        const batch_rows count = d_counts.max(1);
        sites each{ d_sites.precision / count, d_sites.shift / count };
        batch_rows z_mean = d_next_mean;
        batch_rows z_variance = d_next_variance;
        renew(each, z_mean, z_variance);

        // Elsewhere they are one sign with a higher and sharper threshold.
        const batch_rows offsets = d_offsets * std::sqrt(d_model.noise);
        const batch_rows squares = d_widths.square();
        sites all{ d_sites.precision * squares,
                   (d_sites.shift - d_sites.precision * offsets) * d_widths };
        z_mean = (d_next_mean - offsets) / d_widths;
        z_variance = d_next_variance / squares;
        renew(all, z_mean, z_variance);
        all.precision /= squares;
        all.shift = all.shift / d_widths + all.precision * offsets;

        const batch_rows sharp = z_variance / (z_variance + d_model.noise / squares);
        const batch_rows as_one = sharp * d_counts.min(1);
        const batch_rows as_many = (1 - sharp) * d_counts;
        const batch_row step = sign_step();
        d_sites.precision +=
            (as_one * all.precision + as_many * each.precision - d_sites.precision).rowwise() *
            step;
        d_sites.shift +=
            (as_one * all.shift + as_many * each.shift - d_sites.shift).rowwise() * step;

        d_joint.set_row_precisions(d_sites.precision);
        combine(d_sites.shift);
        d_joint.row_variances(d_next_variance);
        apply(both_ways, d_joint_mean, d_next_mean);
    }

    batch_rows d_counts, d_offsets, d_widths;
    sites d_sites;
    batch_rows d_next_mean, d_next_variance; ///< Of z under the joint Gaussian.
    std::vector<uint64_t> d_no_bits;
    std::unordered_map<int64_t, threshold> d_thresholds;
};

} // namespace

std::unique_ptr<probit_solver> make_grouped_ep(const probit_model& model)
{
    return std::make_unique<grouped_ep>(model);
}

} // namespace gr::onebitmimo::core
