// SPDX-License-Identifier: GPL-3.0-or-later
// Differential correlation with `known` symbols (rows x K users), when neither the channel nor the
// carrier frequency offset (CFO) is known. Short segments are correlated coherently with `y` (rows
// x M antennas), and then with each other:
//     c[i, k, m] = sum over t in segment i of conj(known[t, k]) y[t, m]
//     r[l, k]    = sum over i and m of c[i + l, k, m] conj(c[i, k, m])   (`lags`)
// The detection metric is the sum over k of |r[1, k]|. User k's CFO, in radians per symbol, is the
// peak of the periodogram 2 Re sum over l > 0 of r[l, k] exp(-j cfo l coherent_segment).
#include "core/radio/preamble_correlator.h"
#include "kernels/product.h"

#include <map>

namespace gr::onebitmimo::core {
namespace {

/// In symbols. Longer segments gain more over the noise, but lose more at a large CFO. This one
/// loses 2.4 dB at max_searched_cfo.
constexpr int64_t coherent_segment = 8;

/// out(k, i) = the sum over n of conj(known(first + n, k)) y[i + n * antennas], for one
/// segment. `rotated` is -j y.
void correlate_segment(const cmatrix& known, int64_t first, const cfloat* y, const cfloat* rotated,
                       int64_t antennas, cmatrix& out)
{
    const auto users = static_cast<size_t>(known.cols());
    const auto width = static_cast<size_t>(2 * out.cols());
    for (const int part : { 0, 1 }) {
        kernels::multiply(kernels::product<float>{
            users, width, coherent_segment, reals(&known(first, 0)) + part, 2, 2 * users,
            reals(part == 0 ? y : rotated), static_cast<size_t>(2 * antennas), reals(out.data()),
            width, part == 1 });
    }
}

/// A grid of frequencies for the periodogram, with one more on either side of the searched ones.
struct frequency_grid {
    double spacing;
    int64_t half_bins;
    /// The reals of the autocorrelations r[l] times this give Re sum over l > 0 of r[l] exp(-j cfo
    /// l coherent_segment), for each frequency.
    dmatrix phasors;

    explicit frequency_grid(int64_t lags)
    {
        // Grid points per DFT bin. More make the interpolation more exact, and cost time.
        constexpr int64_t oversampling = 4;
        spacing = 2 * pi / static_cast<double>(oversampling * coherent_segment * lags);
        half_bins = static_cast<int64_t>(max_searched_cfo / spacing) + 1;
        phasors = dmatrix::NullaryExpr(2 * lags, 2 * half_bins + 3, [&](int64_t row, int64_t bin) {
            const int64_t lag = row / 2;
            const double angle =
                spacing * static_cast<double>((bin - half_bins - 1) * lag * coherent_segment);
            return lag == 0 ? 0 : row % 2 == 0 ? std::cos(angle) : std::sin(angle);
        });
    }

    /// A receiver needs only two or three.
    static const frequency_grid& of(int64_t lags)
    {
        thread_local std::map<int64_t, frequency_grid> grids;
        return grids.try_emplace(lags, lags).first->second;
    }
};

/// The frequency and the height of the periodogram's peak, from half its values `re` on the grid: a
/// search, and then parabolic interpolation.
std::pair<double, double> spectral_peak(const Eigen::Ref<const Eigen::RowVectorXd>& re,
                                        const frequency_grid& grid)
{
    const double spacing = grid.spacing;
    const int64_t half_bins = grid.half_bins;
    int64_t top = half_bins + 1;
    for (int64_t i = 1; i + 1 < re.size(); ++i) {
        top = re(i) > re(top) ? i : top;
    }
    std::pair best(static_cast<double>(top - half_bins - 1) * spacing, 2 * re(top));
    const double below = 2 * re(top - 1);
    const double above = 2 * re(top + 1);
    if (const double curvature = 2 * best.second - below - above;
        curvature > std::abs(above - below)) {
        best.first += spacing * (above - below) / (2 * curvature);
    }
    return best;
}

} // namespace

Eigen::ArrayXf detection_metrics(const cmatrix& y, const cmatrix& known)
{
    constexpr int64_t starts_per_batch = 64; // More lengthen the products, but overflow the cache.
    const int64_t antennas = y.cols();
    const cmatrix rotated = y * cfloat(0, -1);
    Eigen::ArrayXf scores = Eigen::ArrayXf::Zero(y.rows() - known.rows() + 1);
    for (int64_t start = 0; start < scores.size(); start += starts_per_batch) {
        const int64_t count = std::min(starts_per_batch, scores.size() - start);
        cmatrix sum = cmatrix::Zero(known.cols(), count * antennas);
        cmatrix current = sum;
        cmatrix previous = sum;
        for (int64_t first = 0; first + coherent_segment <= known.rows();
             first += coherent_segment) {
            correlate_segment(known, first, &y(start + first, 0), &rotated(start + first, 0),
                              antennas, current);
            const float* a = reals(current.data());
            const float* b = reals(previous.data());
            float* to = reals(sum.data());
            // sum += current conj(previous), which is faster this way than with Eigen's complex
            // product.
            for (int64_t i = 0; i < 2 * sum.size(); i += 2) {
                to[i] += a[i] * b[i] + a[i + 1] * b[i + 1];
                to[i + 1] += a[i + 1] * b[i] - a[i] * b[i + 1];
            }
            current.swap(previous);
        }
        for (int64_t i = 0; i < count; ++i) {
            scores(start + i) = sum.middleCols(i * antennas, antennas)
                                    .rowwise()
                                    .sum()
                                    .cwiseAbs2()
                                    .cwiseSqrt()
                                    .sum();
        }
    }
    return scores;
}

cfo_estimate estimate_cfos(const cmatrix& y, const cmatrix& known)
{
    const int64_t segments = known.rows() / coherent_segment;
    const int64_t antennas = y.cols();
    const cmatrix rotated = y.topRows(known.rows()) * cfloat(0, -1);
    cmatrix parts(known.cols(), segments * antennas);
    cmatrix part(known.cols(), antennas);
    for (int64_t s = 0; s < segments; ++s) {
        correlate_segment(known, s * coherent_segment, &y(s * coherent_segment, 0),
                          &rotated(s * coherent_segment, 0), antennas, part);
        parts.middleCols(s * antennas, antennas) = part;
    }
    dmatrix lags = dmatrix::Zero(known.cols(), 2 * segments);
    for (int64_t k = 0; k < known.cols(); ++k) {
        // With the segments in reverse order, row i of the products has r[l]'s term l columns after
        // its entry on the antidiagonal.
        const cview by_segment(&parts(k, 0), segments, antennas);
        const cmatrix products =
            single_product(by_segment, transposed(by_segment.colwise().reverse().conjugate()));
        for (int64_t i = 1; i < segments; ++i) {
            lags.row(k).head(2 * (i + 1)) += Eigen::Map<const Eigen::RowVectorXf>(
                                                 reals(&products(i, segments - 1 - i)), 2 * (i + 1))
                                                 .cast<double>();
        }
    }
    const frequency_grid& grid = frequency_grid::of(segments);
    const dmatrix periodograms = real_product(lags, grid.phasors);
    cfo_estimate found{ Eigen::ArrayXd(known.cols()), Eigen::ArrayXd(known.cols()) };
    for (int64_t k = 0; k < known.cols(); ++k) {
        std::tie(found.frequencies(k), found.strengths(k)) =
            spectral_peak(periodograms.row(k), grid);
    }
    return found;
}

double cfo_estimate::weighted_mean() const
{
    const Eigen::ArrayXd weights = strengths.max(0).square(); // A silent user then hardly counts.
    return weights.sum() > 0 ? (weights * frequencies).sum() / weights.sum() : 0;
}

} // namespace gr::onebitmimo::core
