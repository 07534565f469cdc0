// SPDX-License-Identifier: GPL-3.0-or-later
// Estimates each user's SINR from `soft` symbols z. What is averaged is the "error share"
//     1 / (1 + SINR) = 1 - (Re sum z conj(x))^2 / (sum |z|^2 sum |x|^2),
// with the `sent` symbols x. These are regenerated if the frame carries the seeded test data.
// Otherwise expectation maximization (EM) puts their posterior moments in the sums. The result is
// blended with the error on the known symbols: the preamble, the header and the pilots. The tuned
// constants are empirical.
#include "core/radio/sinr_estimator.h"
#include "core/radio/test_data_correlation.h"

namespace gr::onebitmimo::core {
namespace {

using soft_rows = Eigen::Ref<const cmatrix>;

constexpr double max_share = 1 / 1.001; // An SINR of -30 dB.

double error_share_from(double correlation, double soft_energy, double sent_energy)
{
    return correlation > 0 ? 1 - correlation * correlation / (soft_energy * sent_energy) : 1;
}

/// Gives nothing if the frame does not carry the test data, although its header says so.
std::optional<Eigen::ArrayXd> data_aided_shares(const soft_rows& soft, const frame_contents& format,
                                                const frame_numbers& numbers, int64_t first)
{
    // For unrelated symbols, the blocks' coherent energy over the incoherent one is 1, with a
    // deviation of 1 / sqrt(block_count). Lower limits accept weaker signals, and more foreign
    // data.
    constexpr double min_coherence = 1.2;
    constexpr int false_alarm_sigmas = 5;

    const int64_t users = soft.cols();
    const test_data_correlation match(soft, format, numbers, first);
    const double block_count = std::ceil(match.blocks) * static_cast<double>(users);
    if (!(match.coherent.sum() >
          (min_coherence + false_alarm_sigmas / std::sqrt(block_count)) * match.incoherent.sum())) {
        return std::nullopt;
    }
    const Eigen::ArrayXd powers = column_powers(soft);
    const Eigen::ArrayXd sent_powers = column_powers(match.sent);
    return Eigen::ArrayXd::NullaryExpr(users, [&](int64_t k) {
        return error_share_from(match.correlations(k) / static_cast<double>(soft.rows()), powers(k),
                                sent_powers(k));
    });
}

/// EM for one user's gain and noise variance. It starts from the gain 1 and the given variance.
double blind_error_share(const soft_rows& soft, int64_t user, double variance,
                         const constellation& modulation)
{
    // More rows and iterations give a steadier estimate, and cost time.
    constexpr int64_t max_rows = 256;
    constexpr int max_iterations = 8;
    // These avoid divisions by zero, for a silent and for a noiseless user.
    constexpr double min_gain = 1e-6;
    constexpr double min_variance = 1e-6;

    const int64_t count = std::min(max_rows, soft.rows());
    cmatrix values(1, count);
    for (int64_t i = 0; i < count; ++i) {
        values(i) = soft(i * soft.rows() / count, user);
    }
    const double energy = as_reals(values).squaredNorm();
    double gain = 1;
    double share = 1;
    for (int iteration = 0; iteration < max_iterations && gain > min_gain && energy > 0;
         ++iteration) {
        const auto precision = static_cast<float>(2 / std::max(variance, min_variance));
        const auto [means, variances] =
            modulation.posterior(values / static_cast<float>(gain),
                                 cmatrix::Constant(1, count, { precision, precision }));
        const double correlation = as_reals(values).dot(as_reals(means));
        const double sent = as_reals(means).squaredNorm() + as_reals(variances).sum();
        gain = correlation / sent;
        share = error_share_from(correlation, energy, sent);
        variance = share * energy / static_cast<double>(count) / (gain * gain);
    }
    return share;
}

} // namespace

void sinr_estimator::add(const soft_rows& soft, const Eigen::ArrayXd& variances,
                         const frame_contents& format, const frame_headers& headers, int64_t first,
                         int64_t averaged_frames)
{
    // The known symbols' estimate counts as this many data vectors, so it dominates short frames.
    constexpr int known_weight = 16;
    constexpr double min_share = 1e-6; // An SINR of 60 dB.

    auto data_shares = headers.has_test_data()
                           ? data_aided_shares(soft, format, headers.numbers(), first)
                           : std::nullopt;
    if (!data_shares) {
        data_shares = Eigen::ArrayXd::NullaryExpr(soft.cols(), [&](int64_t k) {
            return blind_error_share(soft, k, variances(k), format.modulation);
        });
    }
    const Eigen::ArrayXd known_shares = variances / (1 + variances);
    // The receiver was fitted to the known symbols, so the data's error is at least theirs.
    const auto data = static_cast<double>(format.data);
    const double weight = data / (data + known_weight);
    const Eigen::ArrayXd sending = Eigen::ArrayXd::NullaryExpr(
        soft.cols(), [&](int64_t k) { return headers.is_sending(k) ? 1.0 : 0.0; });
    d_weights.add(sending, averaged_frames);
    d_error_shares.add(sending * (weight * *data_shares + (1 - weight) * known_shares)
                                     .max(known_shares)
                                     .max(min_share)
                                     .min(max_share),
                       averaged_frames);
}

Eigen::ArrayXd sinr_estimator::sinrs_db() const
{
    const Eigen::ArrayXd& weights = d_weights.mean();
    const Eigen::ArrayXd shares = (weights > 0).select(d_error_shares.mean() / weights, max_share);
    return 10 * (1 / shares - 1).log10();
}

} // namespace gr::onebitmimo::core
