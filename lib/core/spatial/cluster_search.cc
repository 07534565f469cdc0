// SPDX-License-Identifier: GPL-3.0-or-later
// Scores clusters of all directions and a few widths, by Blackman-Tukey spectral estimates with
// Gaussian lag windows.
#include "core/spatial/cluster_search.h"

#include <map>
#include <mutex>

namespace gr::onebitmimo::core {
namespace {

/// The standard deviations of the phase step that are tried along an axis of `length` antennas: one
/// far below the array's resolution for a single ray, and then ever wider ones. They need only
/// start the fit, which then adjusts them freely.
std::vector<double> cluster_deviations(int64_t length, double ratio)
{
    constexpr double ray = 0.3, narrowest = 2; // Times 1 / length.
    constexpr double widest = 1.7;             // Beyond it, neighbors are hardly correlated.
    std::vector<double> deviations = { ray / static_cast<double>(length) };
    for (double next = narrowest / static_cast<double>(length); next < widest;) {
        deviations.push_back(next);
        next *= ratio;
    }
    return deviations;
}

/// The rise of the log-likelihood for a cluster of n of the M dimensions, with the ratio x inside
/// it.
double cluster_gain(double inside, double n, double antennas)
{
    constexpr double min_outside = 0.05; // Keeps its logarithm finite.
    const auto divergence = [](double ratio) { return ratio - 1 - std::log(ratio); };
    const double outside =
        std::clamp((antennas - n * inside) / std::max(antennas - n, 1.0), min_outside, 1.0);
    return n * divergence(std::max(inside, 1.0)) + (antennas - n) * divergence(outside);
}

} // namespace

const cluster_search& cluster_search::of(int64_t rows, int64_t columns)
{
    static std::mutex mutex;
    static std::map<std::pair<int64_t, int64_t>, cluster_search> searches;
    const std::lock_guard lock(mutex);
    return searches.try_emplace({ rows, columns }, rows, columns).first->second;
}

cluster_search::cluster_search(int64_t rows, int64_t columns) : d_grid(lag_grid::of(rows, columns))
{
    // A rectangle has all pairs of widths, and takes larger steps to keep their number small.
    const double ratio = rows > 1 ? 3 : 2;
    const std::array<double, 2> broadside{};
    const auto add = [&](std::vector<double> variances) {
        const Eigen::ArrayXd taper =
            d_grid.gaussian_correlation(broadside.data(), variances.data()).real();
        // n = trace(C)^2 / trace(C^2)
        const double dimensions =
            std::pow(d_grid.antennas(), 2) / (taper.square() * d_grid.pairs()).sum();
        d_widths.push_back({ std::move(variances), taper.cast<float>(), dimensions });
    };
    for (const double across : cluster_deviations(columns, ratio)) {
        if (rows == 1) {
            add({ across * across });
            continue;
        }
        for (const double down : cluster_deviations(rows, ratio)) {
            add({ down * down, across * across });
        }
    }
}

double cluster_search::penalty() const
{
    return std::log(d_grid.antennas()) + static_cast<double>(d_grid.axes());
}

cluster_search::candidate cluster_search::best(const Eigen::ArrayXcf& observed,
                                               const Eigen::ArrayXcf& expected) const
{
    // Relative to its peak, the expected spectrum is rounding error below this.
    constexpr float min_expected = 1e-6f;
    constexpr double min_excess = 1e-3; // Keeps the logarithm of the cluster's power finite.

    // Both spectra are real, so one FFT gives them as its real and its imaginary part.
    const Eigen::ArrayXcf both = observed + cfloat(0, 1) * expected;
    candidate found{ -1, Eigen::VectorXd::Zero(1 + 2 * d_grid.axes()) };
    for (const width& tried : d_widths) {
        const Eigen::ArrayXcf spectra = d_grid.spectrum_of_lags(both * tried.taper);
        const Eigen::ArrayXf usual = spectra.imag().max(min_expected * spectra.imag().maxCoeff());
        Eigen::Index peak = 0;
        const double inside = std::max((spectra.real() / usual).maxCoeff(&peak), 1.0f);
        const double n = tried.dimensions;
        if (const double gain = cluster_gain(inside, n, static_cast<double>(d_grid.antennas()));
            gain > found.gain) {
            found.gain = gain;
            found.parameters(0) = std::log(std::max(inside - 1, min_excess) * n / usual(peak));
            for (int64_t axis = 0; axis < d_grid.axes(); ++axis) {
                found.parameters(1 + axis) = d_grid.phase_step(peak, axis);
                found.parameters(1 + d_grid.axes() + axis) = std::log(tried.variances[axis]);
            }
        }
    }
    return found;
}

Eigen::ArrayXcf cluster_search::normalized_autocorrelation(const Eigen::VectorXcd& r) const
{
    return d_grid.autocorrelation(
        d_grid.spectrum_of_antennas(r.normalized() * std::sqrt(d_grid.antennas())));
}

double cluster_search::gain_over_white(const Eigen::ArrayXcf& autocorrelation) const
{
    // Every frame runs this. The expected spectrum is M everywhere, so one FFT serves two widths.
    const auto antennas = static_cast<double>(d_grid.antennas());
    const Eigen::ArrayXcf times_j = cfloat(0, 1) * autocorrelation;
    double largest = 0;
    for (size_t i = 0; i < d_widths.size(); i += 2) {
        const width& first = d_widths[i];
        const width& second = d_widths[std::min(i + 1, d_widths.size() - 1)];
        const Eigen::ArrayXcf spectra =
            d_grid.spectrum_of_lags(autocorrelation * first.taper + times_j * second.taper);
        largest = std::max(
            { largest,
              cluster_gain(spectra.real().maxCoeff() / antennas, first.dimensions, antennas),
              cluster_gain(spectra.imag().maxCoeff() / antennas, second.dimensions, antennas) });
    }
    return largest;
}

} // namespace gr::onebitmimo::core
