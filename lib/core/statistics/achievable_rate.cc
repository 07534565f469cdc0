// SPDX-License-Identifier: GPL-3.0-or-later
// The achievable rate with Gaussian symbols, for each frame and pooled over frames.
//
// The jackknife computes the pooled rate R_g without group g, for each of the G groups that have
// frames. Its variance is (G - 1) / G times the sum of (R_g - mean R_g)^2.
#include "core/statistics/achievable_rate.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {

void add_correlations(correlation_sums& sums, const cfloat* soft, const cfloat* sent, int64_t rows)
{
    const int64_t users = sums.cols();
    for (int64_t k = 0; k < users; ++k) {
        cdouble product(sums(0, k), sums(1, k));
        double sent_energy = sums(2, k);
        double soft_energy = sums(3, k);
        for (int64_t i = k; i < rows * users; i += users) {
            const cdouble z = soft[i];
            const cdouble x = sent[i];
            product += z * std::conj(x);
            sent_energy += std::norm(x);
            soft_energy += std::norm(z);
        }
        sums.col(k) << product.real(), product.imag(), sent_energy, soft_energy;
    }
}

Eigen::ArrayXd achievable_rates(const correlation_sums& sums, double vectors)
{
    const Eigen::ArrayXd rho_squared =
        sums.topRows<2>().square().colwise().sum() / (sums.row(2) * sums.row(3));
    // Soft symbols that are all 0, or not finite, carry nothing. The floor is the sums' rounding.
    const Eigen::ArrayXd unexplained = (1 - rho_squared.isFinite().select(rho_squared, 0))
                                           .max(std::numeric_limits<double>::epsilon());
    return -(unexplained.log() + 1 / (vectors - 1)) / std::log(2.0);
}

rate_sums::rate_sums(int64_t users) : d_users(users), d_numbers(group_at(groups, users)) {}

rate_sums::rate_sums(std::vector<double> numbers)
    : d_users((static_cast<int64_t>(numbers.size()) - group_at(groups, 0)) /
              (group_at(groups, 1) - group_at(groups, 0))),
      d_numbers(std::move(numbers))
{
    require(d_users > 0 && group_at(groups, d_users) == static_cast<int64_t>(d_numbers.size()),
            "the sums of the rate have a wrong length");
}

Eigen::ArrayXd rate_sums::add(uint64_t frame, const correlation_sums& sums, int64_t vectors)
{
    Eigen::ArrayXd rates = achievable_rates(sums, static_cast<double>(vectors));
    ++d_numbers[0];
    for (int64_t k = 0; k <= d_users; ++k) {
        const double rate = k < d_users ? rates(k) : rates.mean();
        d_numbers[moments_at(k)] += rate;
        d_numbers[moments_at(k) + 1] += rate * rate;
    }
    double* group = &d_numbers[group_at(static_cast<int64_t>(frame % groups), d_users)];
    *group += static_cast<double>(vectors);
    Eigen::Map<correlation_sums>(group + 1, 4, d_users) += sums.isFinite().select(sums, 0);
    return rates;
}

frame_moments rate_sums::rate(std::optional<int64_t> user) const
{
    const int64_t at = moments_at(user.value_or(d_users));
    return { static_cast<uint64_t>(d_numbers[0]), d_numbers[at], d_numbers[at + 1] };
}

std::pair<double, double> rate_sums::uatf(std::optional<int64_t> user) const
{
    const Eigen::Map<const Eigen::ArrayXXd> by_group(&d_numbers[group_at(0, d_users)],
                                                     1 + 4 * d_users, groups);
    const auto rate_of = [&](const Eigen::ArrayXd& pooled) {
        const Eigen::ArrayXd rates =
            achievable_rates(pooled.tail(4 * d_users).reshaped(4, d_users), pooled(0));
        return user ? rates(*user) : rates.mean();
    };
    const Eigen::ArrayXd total = by_group.rowwise().sum();
    const int64_t count = (by_group.row(0) > 0).count();
    if (count < 2) {
        return { count == 0 ? NAN : rate_of(total), NAN };
    }
    Eigen::ArrayXd without(count);
    for (int64_t group = 0, next = 0; group < groups; ++group) {
        if (by_group(0, group) > 0) {
            without(next++) = rate_of(total - by_group.col(group));
        }
    }
    return { rate_of(total), std::sqrt(static_cast<double>(count - 1) *
                                       (without - without.mean()).square().mean()) };
}

} // namespace gr::onebitmimo::core
