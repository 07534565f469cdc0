// SPDX-License-Identifier: GPL-3.0-or-later
// The test for angular structure in three stages, of which each costs far more than the last:
// correlations between rows, the FFT search for clusters, and exact fits.
#include "core/spatial/structure_test.h"

namespace gr::onebitmimo::core {
namespace {

/// In log-likelihood: odds of 400 to 1.
constexpr double decisive_evidence = 6;

/// About one white user in eight reaches the penalty by chance, so the threshold grows with their
/// number. It is empirical: fewer than 1% of Rayleigh frames pass.
double structure_threshold(int64_t users)
{
    return decisive_evidence + static_cast<double>(users) / 2;
}

/// E less the penalties, with a few more clusters. With only one, several rays on a line would look
/// like a rectangle.
double penalized_likelihood(const std::vector<angular_spectrum>& spectra,
                            const std::vector<noisy_channel>& channels, double penalty_factor)
{
    constexpr int compared_clusters = 4;
    double sum = 0;
    for (size_t k = 0; k < spectra.size(); ++k) {
        spectrum_fit fit(spectra[k], channels[k]);
        while (fit.spectrum().clusters() > 0 && fit.spectrum().clusters() < compared_clusters &&
               fit.add_cluster(penalty_factor)) {
        }
        sum += fit.log_likelihood() - penalty_factor * spectra[k].search->penalty() *
                                          static_cast<double>(fit.spectrum().clusters());
    }
    return sum;
}

/// The users' spectra on one shape, or nothing if it fails the test.
std::vector<angular_spectrum> tested_spectra(const cluster_search& shape,
                                             const std::vector<noisy_channel>& channels,
                                             double penalty_factor)
{
    // A single parameter, which starts near its value of 1.
    constexpr int steps_for_white_power = 3;
    std::vector<angular_spectrum> spectra;
    double surplus = 0;
    for (const noisy_channel& channel : channels) {
        spectrum_fit fit(angular_spectrum(shape), channel);
        fit.improve(steps_for_white_power);
        const double white = fit.log_likelihood();
        surplus += fit.add_cluster(penalty_factor)
                       ? fit.log_likelihood() - white - penalty_factor * shape.penalty()
                       : 0;
        spectra.push_back(fit.spectrum());
    }
    if (!(surplus > penalty_factor * structure_threshold(static_cast<int64_t>(channels.size())))) {
        spectra.clear();
    }
    return spectra;
}

} // namespace

std::vector<const cluster_search*> promising_shapes(const cmatrix& h)
{
    // A side of two antennas has a single lag, which cannot show a cluster.
    constexpr int64_t min_side = 3;
    const int64_t antennas = h.rows();
    const auto users = static_cast<double>(h.cols());
    const double threshold = structure_threshold(h.cols());
    Eigen::ArrayXd squared_correlations; // Summed over the users, for each lag.
    const auto rough_surplus = [&](const cluster_search& shape) {
        double sum = 0;
        squared_correlations.setZero(shape.grid().size());
        for (int64_t k = 0; k < h.cols(); ++k) {
            const Eigen::ArrayXcf correlations =
                shape.normalized_autocorrelation(h.col(k).cast<cdouble>());
            squared_correlations += correlations.abs2().cast<double>();
            sum += std::max(shape.gain_over_white(correlations) - shape.penalty(), 0.0);
        }
        return sum;
    };

    const cluster_search& line = cluster_search::of(1, antennas);
    const double of_line = rough_surplus(line);
    const Eigen::ArrayXd along_line = squared_correlations.tail(antennas);
    const cluster_search* best = &line;
    double largest = of_line;
    for (int64_t columns = min_side; columns <= antennas / min_side; ++columns) {
        // If the line shows nothing, a rectangle is searched only if its neighboring rows are
        // correlated. For white channels this statistic has the mean and the variance K.
        constexpr int deviations = 4;
        const bool has_correlated_rows =
            along_line(columns) / static_cast<double>(antennas - columns) >
            users + deviations * std::sqrt(users);
        if (antennas % columns == 0 && (of_line >= threshold || has_correlated_rows)) {
            const cluster_search& rectangle = cluster_search::of(antennas / columns, columns);
            if (const double surplus = rough_surplus(rectangle); surplus > largest) {
                largest = surplus;
                best = &rectangle;
            }
        }
    }
    if (!(largest >= threshold)) {
        return {};
    }
    return best == &line ? std::vector{ &line } : std::vector{ &line, best };
}

std::vector<angular_spectrum> first_spectra(const std::vector<const cluster_search*>& shapes,
                                            const std::vector<noisy_channel>& channels,
                                            double penalty_factor)
{
    std::vector<angular_spectrum> best;
    for (const cluster_search* shape : shapes) {
        std::vector<angular_spectrum> spectra = tested_spectra(*shape, channels, penalty_factor);
        // The line is the simpler model, so a rectangle must win decisively.
        if (best.empty() ||
            (!spectra.empty() &&
             penalized_likelihood(spectra, channels, penalty_factor) >
                 penalized_likelihood(best, channels, penalty_factor) + decisive_evidence)) {
            best = std::move(spectra);
        }
    }
    return best;
}

} // namespace gr::onebitmimo::core
