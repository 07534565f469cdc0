// SPDX-License-Identifier: GPL-3.0-or-later
// Grouped expectation propagation (EP) for y = sign(A s + n), where the rows of A repeat.
//
// This is full EP (full_ep.cc) with one site for each group of n equal signs of one row. With
// z = a^T s for that row, oriented so that the signs are positive, and d = sqrt(noise), the group's
// factor is Phi(z / d)^n. Without noise that says no more than one sign, but n sites would count it
// n times. The group's site is a heuristic blend of two approximations:
//
//   separate   n times the site of one sign. Accurate where z is known to within the noise.
//   merged     The site of Phi((z - offset d) / (width d)): one sign with a higher and sharper
//              threshold (see noise_maximum). Accurate where z is far less certain than that.
//
//   site = b merged + (1 - b) separate,   b = v / (v + noise),   v = the cavity variance of z.
//
// A site is the Gaussian that stands for one factor of the posterior, and Phi is the normal
// distribution function. `offset` and `width` are the mean and the deviation of noise_maximum, and
// b is `merged_share`. Each column of an array is an independent problem.
#include "core/probit/joint_ep.h"
#include "core/probit/row_groups.h"

#include <boost/math/special_functions/erf.hpp>

#include <unordered_map>

namespace gr::onebitmimo::core {
namespace {

/// As for full EP: no variant follows, and the limit bounds the time on a problem that never
/// converges.
constexpr int grouped_ep_max_iterations = 100;

/// z gives n positive signs if it exceeds the largest of n noise values, whose distribution
/// function is Phi^n. This is the Gaussian with the same quantiles at +-1 standard deviation, in
/// units of the noise's standard deviation.
struct noise_maximum {
    float mean = 0;
    float deviation = 1;

    static noise_maximum of(int64_t n)
    {
        constexpr double phi_of_minus_one = 0.158655;
        constexpr double phi_of_one = 0.841345;
        const auto quantile = [n](double probability) {
            const double tail = -std::expm1(std::log(probability) / static_cast<double>(n));
            return static_cast<float>(std::sqrt(2.0) * boost::math::erfc_inv(2 * tail));
        };
        const float low = quantile(phi_of_minus_one);
        const float high = quantile(phi_of_one);
        return { (low + high) / 2, (high - low) / 2 };
    }
};

/// Gaussian sites on z, in natural parameters. The shift is precision x mean.
struct sign_sites {
    batch_rows precision, shift;
};

/// Row i of distinct_rows has given d_counts(i) positive signs. A negative sign counts as a
/// positive one of the negated row.
class grouped_ep : private row_groups, public joint_ep
{
public:
    explicit grouped_ep(const probit_model& model)
        : row_groups(row_groups::of(model.matrix)),
          joint_ep(model, distinct_rows, grouped_ep_max_iterations),
          d_counts(batch_rows::Zero(distinct_rows.rows(), batch)),
          d_offsets(d_counts),
          d_widths(d_counts + 1),
          d_sites{ d_counts, d_counts },
          d_z_joint_mean(d_counts),
          d_z_joint_variance(d_widths),
          d_no_bits(distinct_rows.rows())
    {
    }

private:
    void reset_column(int64_t column) override
    {
        joint_ep::reset_column(column);
        std::vector<int64_t> counts(distinct_rows.rows());
        for (int64_t row = 0; row < d_model.rows(); ++row) {
            const int sign = sign_at(row, column);
            counts[group_of_row[row] ^ (sign < 0 ? 1 : 0)] += sign != 0 ? 1 : 0;
        }
        for (int64_t row = 0; row < distinct_rows.rows(); ++row) {
            const auto [cached, is_new] = d_maxima_by_count.try_emplace(counts[row]);
            if (is_new && counts[row] > 1) {
                cached->second = noise_maximum::of(counts[row]);
            }
            d_counts(row, column) = static_cast<float>(counts[row]);
            d_offsets(row, column) = cached->second.mean;
            d_widths(row, column) = cached->second.deviation;
        }
        d_sites.precision.col(column) = 0;
        d_sites.shift.col(column) = 0;
        d_z_joint_mean.col(column) = 0;
        d_z_joint_variance.col(column) = distinct_rows.rowwise().squaredNorm() / 2;
    }

    /// Replaces each site by the undamped EP update for one positive sign. `z_mean` and
    /// `z_variance` come in as the marginals of z, and leave as its cavities.
    void match_moments(sign_sites& single, batch_rows& z_mean, batch_rows& z_variance) const
    {
        const batch_row undamped = batch_row::Ones();
        kernels::full_probit_step({ d_no_bits.size() / 2, d_no_bits.data(), d_no_bits.data(),
                                    z_mean.data(), z_variance.data(), d_model.noise },
                                  undamped.data(), single.precision.data(), single.shift.data());
    }

    void iterate() override
    {
        // Separate: update one of the n equal sites.
        const batch_rows count = d_counts.max(1);
        sign_sites separate{ d_sites.precision / count, d_sites.shift / count };
        batch_rows z_mean = d_z_joint_mean;
        batch_rows z_variance = d_z_joint_variance;
        match_moments(separate, z_mean, z_variance);

        // Merged: update one site on (z - offset) / width, and transform it back to z.
        const batch_rows offsets = d_offsets * std::sqrt(d_model.noise);
        const batch_rows squared_widths = d_widths.square();
        sign_sites merged{ d_sites.precision * squared_widths,
                           (d_sites.shift - d_sites.precision * offsets) * d_widths };
        z_mean = (d_z_joint_mean - offsets) / d_widths;
        z_variance = d_z_joint_variance / squared_widths;
        match_moments(merged, z_mean, z_variance);
        merged.precision /= squared_widths;
        merged.shift = merged.shift / d_widths + merged.precision * offsets;

        // Blend the two, and damp. A group without signs gets the weight 0 in both.
        const batch_rows merged_share = z_variance / (z_variance + d_model.noise / squared_widths);
        const batch_rows merged_weight = merged_share * d_counts.min(1);
        const batch_rows separate_weight = (1 - merged_share) * d_counts;
        const batch_row step = sign_site_step();
        d_sites.precision += (merged_weight * merged.precision +
                              separate_weight * separate.precision - d_sites.precision)
                                 .rowwise() *
                             step;
        d_sites.shift +=
            (merged_weight * merged.shift + separate_weight * separate.shift - d_sites.shift)
                .rowwise() *
            step;

        d_joint.set_row_precisions(d_sites.precision);
        update_posterior(d_sites.shift);
        d_joint.row_variances(d_z_joint_variance);
        apply(distinct_rows, d_joint_mean, d_z_joint_mean);
    }

    batch_rows d_counts, d_offsets, d_widths;
    sign_sites d_sites;
    batch_rows d_z_joint_mean, d_z_joint_variance; ///< The marginals of z.
    std::vector<uint64_t> d_no_bits; ///< For the kernel: no sign is negative or missing.
    std::unordered_map<int64_t, noise_maximum> d_maxima_by_count;
};

} // namespace

std::unique_ptr<probit_solver> make_grouped_ep(const probit_model& model)
{
    return std::make_unique<grouped_ep>(model);
}

} // namespace gr::onebitmimo::core
