// SPDX-License-Identifier: GPL-3.0-or-later
// The rate that a user achieves with Gaussian symbols x and nearest-neighbor decoding, which is the
// generalized mutual information (GMI) of the soft symbols z. From T data vectors,
//
//     rho^2 = |sum z x*|^2 / (sum |x|^2 sum |z|^2)
//     rate  = -log2(1 - rho^2) - log2(e) / (T - 1)
//
// The last term removes the bias of a finite T. `rate` applies the formula to each frame, so its
// decoder knows the frame's gain. The use-and-then-forget (UatF) bound applies it to the sums over
// all frames, so its decoder knows only the mean gain.
#pragma once

#include "core/statistics/information.h"

namespace gr::onebitmimo::core {

/// A column for each user. The rows are the sums of Re(z x*), Im(z x*), |x|^2 and |z|^2.
using correlation_sums = Eigen::Array<double, 4, Eigen::Dynamic>;

/// With fewer data vectors in a frame, the estimate's bias exceeds 0.003 bit.
constexpr int64_t min_rate_vectors = 16;

/// Adds `rows` vectors of soft and of sent symbols, one after another.
void add_correlations(correlation_sums& sums, const cfloat* soft, const cfloat* sent, int64_t rows);

/// Each user's rate in bits, from the sums over this many vectors. Chance can make it negative.
Eigen::ArrayXd achievable_rates(const correlation_sums& sums, double vectors);

/// Sums over frames. Those of runs with other frames can be added, number by number.
class rate_sums
{
public:
    explicit rate_sums(int64_t users);
    /// From numbers().
    explicit rate_sums(std::vector<double> numbers);

    const std::vector<double>& numbers() const { return d_numbers; }
    int64_t users() const { return d_users; }

    /// Adds a frame, and returns each user's rate in it.
    Eigen::ArrayXd add(uint64_t frame, const correlation_sums& sums, int64_t vectors);

    /// The rate of a user, or the users' mean rate.
    frame_moments rate(std::optional<int64_t> user) const;

    /// The UatF bound of a user or the users' mean, and its standard error by the delete-a-group
    /// jackknife. They are NaN without a frame, and without two groups.
    std::pair<double, double> uatf(std::optional<int64_t> user) const;

private:
    /// Frame f belongs to group f mod `groups`. The jackknife's standard error is then good to 13%,
    /// and more groups would make a stored sweep larger.
    static constexpr int64_t groups = 32;

    /// d_numbers holds the frames; the sum of the rate and of its square for each user, and then
    /// for their mean; and for each group, its vectors and its correlation_sums.
    static constexpr int64_t moments_at(int64_t user) { return 1 + 2 * user; }
    static constexpr int64_t group_at(int64_t group, int64_t users)
    {
        return moments_at(users + 1) + group * (1 + 4 * users);
    }

    int64_t d_users;
    std::vector<double> d_numbers;
};

} // namespace gr::onebitmimo::core
