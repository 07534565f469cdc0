// SPDX-License-Identifier: GPL-3.0-or-later
// Detection of x (K x 1) from y = Q(H x + n) by expectation propagation (EP, probit/ep.h), with
// H (M x K), the ADC Q and a uniform prior on the constellation.
//
// A soft symbol is the cavity (extrinsic) mean of x_k. It is modeled as x_k plus Gaussian noise of
// the cavity's variance, from which the LLRs follow. Three things are added to plain EP:
//
// - H is corrected for inter-user correlation (covariance_shrinkage.h).
// - The noise variance is fitted again for spans of vectors whose soft symbols show more noise, and
//   for the coarser groups of a mixed array.
// - With one user, or the signs of two, hard decisions come from a maximum-likelihood (ML) search.
//
// A row is one received vector. The rows are detected in windows, over which the variances and LLRs
// are fitted, and a window is cut into spans for the fit of the noise.
#include "core/flat/covariance_shrinkage.h"
#include "core/flat/detector.h"
#include "core/flat/exhaustive_search.h"
#include "core/flat/mixed_channel.h"
#include "core/flat/single_user_search.h"
#include "core/probit/ep.h"

#include <optional>

namespace gr::onebitmimo::core {
namespace {

/// The noise is refitted for spans of up to this many vectors. Shorter spans follow an aging
/// channel more closely, but give the test and the fit fewer vectors.
constexpr int64_t noise_span = 128;
/// A smaller rise of the noise, below 0.4 dB, is not worth a second solution.
constexpr float min_noise_change = 1.1f;

uint8_t nearest_label(cfloat soft, const constellation& modulation)
{
    uint8_t label = 0;
    modulation.decide(&soft, 1, &label);
    return label;
}

/// Moves a soft symbol towards the point `label`, until that point is the nearest.
cfloat moved_into_decision_region(cfloat soft, int64_t label, const constellation& modulation)
{
    // Each step leaves this share of the distance. A share nearer to 1 stops closer to the decision
    // boundary, in more steps. The limit ends the loop for a symbol that is not finite.
    constexpr float contraction = 0.8f;
    constexpr int max_steps = 100;

    const cfloat point = modulation.points()[label];
    for (int step = 0; step < max_steps && nearest_label(soft, modulation) != label; ++step) {
        soft = point + contraction * (soft - point);
    }
    return soft;
}

/// The posterior given the soft symbols (T x K) of an earlier pass. Their error variance is taken
/// as twice their mean squared distance from the nearest points, which understates the error.
warm_start warm_start_from(const cmatrix& soft, const constellation& modulation)
{
    // Keeps the precision finite if the soft symbols lie on the points.
    constexpr float min_error = 1e-4f;

    const cmatrix points = modulation.nearest_points(soft);
    const float mean_squared_error =
        (as_reals(soft) - as_reals(points)).squaredNorm() / static_cast<float>(soft.size());
    const float precision = 1 / std::max(mean_squared_error, min_error);
    auto [means, variances] = modulation.posterior(
        soft, cmatrix::Constant(soft.rows(), soft.cols(), { precision, precision }));
    const Eigen::RowVectorXf mean_variances =
        as_reals(variances).reshaped(2, soft.size()).colwise().mean();
    return { std::move(means), mean_variances.reshaped(soft.cols(), soft.rows()).colwise().mean() };
}

class ep_detector : public flat_detector
{
public:
    explicit ep_detector(const receiver_setup& setup)
        : d_modulation(*setup.modulation), d_link(setup.link)
    {
        // With one or two users the likelihood is a cone around the true phase. EP's Gaussian
        // approximates it badly, so use exhaustive search. Its cost grows as 2^bits: the limit
        // allows 256 candidates, or two users of 16-QAM.
        constexpr int max_search_users = 2;
        constexpr int max_search_bits = 8;
        if (setup.users <= max_search_users &&
            setup.users * d_modulation.bits() <= max_search_bits) {
            d_search.emplace(setup.users, d_modulation);
        }
    }

    bool prepare(const csi& channel, bool /*with_statistics*/) override
    {
        // The correction takes the antennas' rows as independent samples.
        const auto correct = channel.spatial_prior ? nullptr : shrink_covariance;
        if (!channel.mixed.empty()) {
            return prepare_mixed(mixed_channel::from(channel, correct));
        }
        effective_channel& effective = d_effective = effective_channel::from(channel);
        if (correct != nullptr) {
            correct(effective);
        }
        const double input_power =
            effective.h.squaredNorm() / static_cast<double>(effective.h.rows()) +
            effective.noise_variance;
        const adc_model adc = d_link.likelihood_adc(channel.adc).with_step_for(input_power);
        d_adcs = one_group(adc, effective.h.rows());
        d_error_variances.setConstant(effective.h.rows(),
                                      effective.error_covariance.trace().real());
        d_solver.emplace(probit_model(effective.h, effective.noise_variance, adc.min_noise_ratio(),
                                      &d_modulation,
                                      /*has_intervals=*/!adc.outputs_signs()));
        return !effective.h.isZero(0);
    }

    void detect(const observations& y, const detection& out) override
    {
        const int64_t users = d_solver->model.unknowns() / 2;
        const int64_t window = window_rows(y.rows);
        d_unconverged = false;
        for (int64_t first = 0; first < y.rows; first += window) {
            detect_window(samples_of(y.slice(first, window)), out.from(first, users, d_modulation));
        }
    }

    bool unconverged() const override { return d_unconverged; }

private:
    /// The scale of the signs' rows is only assumed, and need not fit that of the other antennas.
    /// So each group's input is scaled to the power 1, to which the floors and noise fits refer.
    bool prepare_mixed(const mixed_channel& mixed)
    {
        const Eigen::ArrayXd scales = (mixed.group_powers + mixed.noise_variances).rsqrt();
        Eigen::ArrayXd noise = mixed.noise_variances * scales.square();
        for (const adc_group& group : mixed.adcs) {
            noise(group.antennas) = noise(group.antennas).max(group.adc.min_noise_ratio());
        }
        d_effective = { scales.matrix().asDiagonal() * mixed.h, noise.minCoeff() };
        d_error_variances = mixed.error_variances * scales.square();
        probit_model model(d_effective.h, d_effective.noise_variance,
                           mixed.adcs[0].adc.min_noise_ratio(), &d_modulation,
                           /*has_intervals=*/true);
        model.extra_noise = d_assumed_extra_noise =
            (model.noise * (noise / noise.minCoeff() - 1)).cast<float>();
        d_solver.emplace(std::move(model));
        d_adcs = mixed.adcs;
        d_scales = scales.cast<float>();
        return !mixed.h.isZero(0);
    }

    probit_samples samples_of(const observations& y) const
    {
        if (!d_solver->model.has_intervals) {
            return { y.signs() };
        }
        input_intervals intervals = input_intervals::of(y, d_adcs);
        if (d_adcs.size() > 1) {
            intervals.low *= d_scales.asDiagonal();
            intervals.high *= d_scales.asDiagonal();
        }
        return { /*signs=*/{}, std::move(intervals) };
    }

    /// `y` is T x M.
    void detect_window(const probit_samples& y, const detection& out)
    {
        probit_model& model = d_solver->model;
        const int64_t rows = y.problems();
        const int64_t users = model.unknowns() / 2;
        d_models.resize(out.wants_statistics() ? rows * users : 0);
        d_noise_scores.resize(rows);
        d_row_unconverged.resize(rows);
        model.provisional = out.provisional;
        fit_noise_of_coarser_groups(y);
        if (out.has_previous_symbols) {
            const warm_start start = warm_start_from(cview(out.symbols, rows, users), d_modulation);
            solve(y, /*first=*/0, out.symbols, &start);
        } else {
            solve(y, /*first=*/0, out.symbols);
        }
        apply_ml_decisions(y, d_effective.noise_variance, out.symbols);

        // There can be more noise than assumed, as when the channel ages. Spans whose soft symbols
        // show that are solved again, with the noise that fits them.
        const float nominal_noise = model.noise;
        const int64_t spans = (rows + noise_span - 1) / noise_span;
        for (int64_t span = 0; span < spans; ++span) {
            const int64_t first = span * rows / spans;
            const int64_t count = (span + 1) * rows / spans - first;
            if (!shows_more_noise(first, count)) {
                continue;
            }
            const probit_samples part = y.part(first, count);
            d_solver->fit_noise(part);
            if (model.noise / nominal_noise > min_noise_change) {
                solve(part, first, out.symbols);
                apply_ml_decisions(part, model.noise_variance(), out.symbols + first * users);
            }
            model.noise = nominal_noise;
        }
        d_unconverged |= d_row_unconverged.any();
        out.fit_statistics(d_models, users, d_modulation);
    }

    /// A linear estimator understates its error behind a coarse ADC where the pilots' distortion is
    /// correlated, as it is with few users. Those antennas would then outvote the finest group.
    void fit_noise_of_coarser_groups(const probit_samples& y)
    {
        if (d_adcs.size() > 1) {
            d_solver->model.extra_noise = d_assumed_extra_noise;
            std::for_each(d_adcs.rbegin(), d_adcs.rend() - 1, [&](const adc_group& group) {
                d_solver->fit_extra_noise(y, group.antennas);
            });
        }
    }

    /// A row's term of the score test for more noise, which makes it negative. It is a derivative
    /// of the log-likelihood of cavity_mean = g x + noise, summed over the real entries.
    ///
    /// Signs show only the ratio of signal to noise, so more noise lowers g. The derivative by g is
    /// cavity_precision E[x (cavity_mean - x)]. Other ADCs fix g. The derivative by the logarithm
    /// of the precision is then proportional to 1 - cavity_precision E[(cavity_mean - x)^2].
    float noise_score(const probit_solver& solved, int64_t column) const
    {
        const auto precision = solved.cavity_precision.col(column);
        const auto mean = solved.mean.col(column);
        const auto residual = solved.cavity_mean.col(column) - mean;
        const auto variance = solved.variance.col(column);
        return d_solver->model.has_intervals
                   ? (1 - precision * (residual.square() + variance)).sum()
                   : (precision * (mean * residual - variance)).sum();
    }

    /// Runs EP on `y`, which is the window's rows from `first`. `symbols` is the whole window.
    void solve(const probit_samples& y, int64_t first, cfloat* symbols,
               const warm_start* start = nullptr)
    {
        const int64_t users = d_solver->model.unknowns() / 2;
        const auto read = [&](int64_t row, const probit_solver& solved, int64_t column) {
            const auto cavity_mean = solved.cavity_mean.col(column);
            const auto precision = solved.cavity_precision.col(column);
            const auto mean = solved.mean.col(column);
            d_noise_scores(first + row) = noise_score(solved, column);
            for (int64_t k = 0, index = (first + row) * users; k < users; ++k, ++index) {
                symbols[index] = { cavity_mean(2 * k), cavity_mean(2 * k + 1) };
                // In 8-PSK, I and Q decide together and can differ in precision. So the point
                // nearest to the cavity mean need not be the one that the posterior favors.
                constexpr int psk8_bits = 3;
                if (d_modulation.bits() == psk8_bits) {
                    symbols[index] = moved_into_decision_region(
                        symbols[index],
                        nearest_label({ mean(2 * k), mean(2 * k + 1) }, d_modulation),
                        d_modulation);
                }
                if (!d_models.empty()) {
                    d_models[index] = { 1, 1 / precision(2 * k), 1 / precision(2 * k + 1) };
                }
            }
        };
        d_row_unconverged.segment(first, y.problems()) = false;
        for (const int64_t row : d_solver->solve(y, read, start)) {
            d_row_unconverged(first + row) = true;
        }
    }

    std::vector<int64_t> single_user_labels(const input_intervals& y, double noise_variance) const
    {
        single_user_channel channel{ d_effective.h, d_effective.noise_variance - d_error_variances,
                                     d_error_variances };
        if (const probit_model& model = d_solver->model; d_adcs.size() > 1) {
            const double unit = 2 * model.power;
            channel.noise_variances += unit * d_assumed_extra_noise.cast<double>();
            channel.error_variances +=
                unit * (model.extra_noise - d_assumed_extra_noise).cast<double>();
        }
        return most_likely_labels(y, channel, noise_variance - d_effective.noise_variance,
                                  d_modulation);
    }

    /// With few users, moves each soft symbol into the decision region of its ML decision.
    void apply_ml_decisions(const probit_samples& y, double noise_variance, cfloat* symbols)
    {
        if (!d_search) {
            return;
        }
        if (d_solver->model.has_intervals) {
            if (d_effective.h.cols() == 1) {
                for (const int64_t label : single_user_labels(y.intervals, noise_variance)) {
                    *symbols = moved_into_decision_region(*symbols, label, d_modulation);
                    ++symbols;
                }
            }
            return;
        }
        d_search->prepare({ d_effective.h, noise_variance, d_effective.error_covariance });
        const int64_t users = d_effective.h.cols();
        d_search->run(
            observations::of(y.signs),
            [&](int64_t row, const exhaustive_search::log_likelihood_row& /*all*/, int64_t best) {
                for (int64_t k = 0; k < users; ++k) {
                    cfloat& symbol = symbols[row * users + k];
                    symbol =
                        moved_into_decision_region(symbol, d_search->label(best, k), d_modulation);
                }
            });
    }

    /// A one-sided score test of whether these rows have more noise than assumed.
    bool shows_more_noise(int64_t first, int64_t count) const
    {
        // In standard errors: 2 false alarms in 10000. A lower threshold detects weaker aging, but
        // spends more noise fits on static channels.
        constexpr float false_alarm_threshold = 3.5f;
        // Fewer rows give too poor an estimate of the scores' variance.
        constexpr int64_t min_rows = 12;
        const auto scores = d_noise_scores.segment(first, count);
        const float mean = scores.mean();
        const float variance = (scores - mean).square().mean();
        return count >= min_rows &&
               mean < -false_alarm_threshold * std::sqrt(variance / static_cast<float>(count));
    }

    const constellation& d_modulation;
    link_model d_link;
    adc_groups d_adcs;                    ///< Whose likelihood is used.
    Eigen::ArrayXd d_error_variances;     ///< Of each antenna's row of the effective channel.
    Eigen::VectorXf d_scales;             ///< Of each antenna of a mixed array.
    Eigen::ArrayXf d_assumed_extra_noise; ///< The model's, before any fit.
    std::optional<expectation_propagation> d_solver;
    effective_channel d_effective{};
    std::optional<exhaustive_search> d_search; ///< For one or two users.
    bool d_unconverged = false;

    std::vector<symbol_model> d_models;
    Eigen::ArrayXf d_noise_scores; ///< noise_score() of each row.
    Eigen::Array<bool, Eigen::Dynamic, 1> d_row_unconverged;
};

} // namespace

std::unique_ptr<flat_detector> make_flat_ep_detector(const receiver_setup& setup)
{
    return std::make_unique<ep_detector>(setup);
}

} // namespace gr::onebitmimo::core
