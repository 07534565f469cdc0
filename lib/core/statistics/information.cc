// SPDX-License-Identifier: GPL-3.0-or-later
// The mutual information estimators of information.h: from a confusion matrix with a bias
// correction, and as the GMI of a Gaussian metric.
//
// Each estimates I = log2(points) - H(sent | output) in bits, for one user and a frame of `rows`
// symbols. "Hard" takes the decisions as the output, and "soft" the soft symbols. The GMI is the
// generalized mutual information, a lower bound, and knn is a nearest-neighbor estimate that
// assumes no distribution. A cell is an entry of the confusion matrix.
#include "core/statistics/information.h"

#include <array>

namespace gr::onebitmimo::core {
namespace {

/// The largest |E[corrected_n_log_n(n)] - z ln z| over z, for a Poisson count n of mean z.
constexpr double max_cell_bias = 0.073;

/// Replaces n ln n in an entropy, and nearly removes its sample bias. It is n psi(n), with the
/// digamma function psi, as in Grassberger's estimator, with the first four values adjusted to
/// minimize the worst bias.
double corrected_n_log_n(uint32_t n)
{
    static const auto table = [] {
        constexpr std::array<double, 5> adjustments = { 0, -1.29, 1.5, -0.98, 0.27 };
        std::array<double, 512> values{};
        double psi = -0.5772156649015329; // psi(1), which is minus Euler's constant.
        for (size_t i = 1; i < values.size(); ++i) {
            values.at(i) =
                static_cast<double>(i) * psi + (i < adjustments.size() ? adjustments.at(i) : 0);
            psi += 1 / static_cast<double>(i);
        }
        return values;
    }();
    return n < table.size() ? table.at(n) : n * std::log(n - 0.5);
}

} // namespace

void information::add(const information& other, double weight)
{
    hard += weight * other.hard;
    hard_unpooled += weight * other.hard_unpooled;
    soft += weight * other.soft;
    soft_knn += weight * other.soft_knn;
}

information_estimator::information_estimator(const constellation& modulation, int64_t rows,
                                             int64_t users)
    : d_modulation(modulation),
      d_symmetry(modulation.points()),
      d_rows(rows),
      d_soft(rows),
      d_sent(rows),
      d_labels(rows),
      d_decisions(rows)
{
    // With few users, 1-bit ADCs distort a dense constellation, and errors are far from Gaussian.
    if (!modulation.is_qpsk() && users * users <= modulation.order()) {
        d_knn.emplace(rows, /*query_stride=*/(users + 1) / 2);
    }
}

information information_estimator::estimate(const cfloat* soft, const uint8_t* labels,
                                            int64_t stride)
{
    cfloat* user_soft = d_soft.data();
    uint8_t* user_labels = d_labels.data();
    for (int64_t t = 0, rows = d_rows; t < rows; ++t) {
        user_soft[t] = soft[t * stride];
        user_labels[t] = labels[t * stride];
    }
    if (!std::isfinite(
            Eigen::Map<const Eigen::VectorXf>(reals(user_soft), 2 * d_rows).squaredNorm())) {
        // Erase the symbols that are not finite, or whose energy could overflow a sum of floats.
        constexpr float max_energy = 1e24f;
        d_soft = (d_soft.array().abs2() < max_energy).select(d_soft, cfloat(0));
    }
    count_decisions();
    information result{ /*hard=*/table_information(d_pooled),
                        /*hard_unpooled=*/table_information(d_counts) };
    if (d_knn) {
        result.soft_knn = d_modulation.bits() - d_knn->estimate(user_soft, user_labels, d_symmetry);
    }
    result.soft = gaussian_information(); // This scales d_soft.
    if (!d_knn) {
        result.soft_knn = result.soft;
    }
    return result;
}

/// Fills the confusion matrices. I and Q are quantized alike, so rotating all symbols by 90 degrees
/// rotates all decisions. d_pooled merges the cells that such rotations map to each other.
void information_estimator::count_decisions()
{
    const int64_t order = d_modulation.order();
    d_modulation.decide(d_soft.data(), d_rows, d_decisions.data());
    d_counts.assign(order * order, 0);
    for (int64_t t = 0; t < d_rows; ++t) {
        ++d_counts[d_decisions[t] * order + d_labels[t]];
    }
    d_pooled.assign(order * order, 0);
    for (int64_t decided = 0; decided < order; ++decided) {
        const auto& rotated = d_symmetry.rotated.at(d_symmetry.to_first_quadrant[decided]);
        for (int64_t sent = 0; sent < order; ++sent) {
            d_pooled[rotated[decided] * order + rotated[sent]] += d_counts[decided * order + sent];
        }
    }
}

double information_estimator::table_information(const std::vector<uint32_t>& counts) const
{
    const int64_t order = d_modulation.order();
    double nats = 0; // rows * H(sent | decided)
    for (int64_t decided = 0; decided < order; ++decided) {
        uint32_t total = 0;
        for (int64_t sent = 0; sent < order; ++sent) {
            total += counts[decided * order + sent];
            nats -= corrected_n_log_n(counts[decided * order + sent]);
        }
        nats += corrected_n_log_n(total);
    }
    return d_modulation.bits() - nats / std::log(2.0) / static_cast<double>(d_rows);
}

/// The GMI for soft = gain * sent + Gaussian noise, with the gain and the variance fitted by least
/// squares. It needs no histogram.
double information_estimator::gaussian_information()
{
    d_modulation.map(d_labels.data(), d_rows, d_sent.data());
    const auto rows = static_cast<double>(d_rows);
    const double variance =
        kernels::equalize_gain(reals(d_soft.data()), reals(d_sent.data()), d_rows) / (rows - 1);
    // Above this range the gain is practically 0. The floor keeps 1 / variance finite.
    constexpr double min_variance = 1e-12;
    constexpr double max_variance = 1e12;
    if (!(variance < max_variance)) {
        return 0;
    }
    const double equivocation =
        kernels::equivocation(d_modulation.point_set(), reals(d_soft.data()), reals(d_sent.data()),
                              d_rows, static_cast<float>(std::max(variance, min_variance))) /
        rows;
    // Fitting the gain to the same sample overstates the information by 1 / rows nats in pure
    // noise, and not at all without noise. The correction is interpolated between those cases.
    return d_modulation.bits() -
           equivocation * (1 + 1 / (rows * std::log(2.0) * d_modulation.bits()));
}

void frame_moments::add(double value)
{
    ++frames;
    sum += value;
    squares += value * value;
}

double frame_moments::mean() const { return frames > 0 ? sum / static_cast<double>(frames) : NAN; }

double frame_moments::standard_error() const
{
    const auto n = static_cast<double>(frames);
    return frames > 1 ? std::sqrt(std::max(0.0, squares - sum * sum / n) / (n - 1) / n) : NAN;
}

information_sums::information_sums(const constellation& modulation, int64_t rows)
    : d_cells(static_cast<double>(modulation.order() * modulation.order())),
      d_rows(static_cast<double>(rows))
{
}

/// `sums` is as from as_numbers(): frames, frames x cells, frames x rows, and then a sum and a sum
/// of squares for each quantity.
information_sums::information_sums(const numbers& sums)
    : d_cells(sums[1] / sums[0]), d_rows(sums[2] / sums[0])
{
    const double* next = &sums[3];
    for (frame_moments* quantity :
         { &d_hard, &d_hard_unpooled, &d_soft, &d_soft_knn, &d_knn_minus_gaussian }) {
        *quantity = { static_cast<uint64_t>(sums[0]), next[0], next[1] };
        next += 2;
    }
}

information_sums::numbers information_sums::as_numbers() const
{
    const auto frames = static_cast<double>(d_hard.frames);
    numbers sums = { frames, frames * d_cells, frames * d_rows };
    double* next = &sums[3];
    for (const frame_moments& quantity :
         { d_hard, d_hard_unpooled, d_soft, d_soft_knn, d_knn_minus_gaussian }) {
        *next++ = quantity.sum;
        *next++ = quantity.squares;
    }
    return sums;
}

void information_sums::add(const information& frame)
{
    d_hard.add(frame.hard);
    d_hard_unpooled.add(frame.hard_unpooled);
    d_soft.add(frame.soft);
    d_soft_knn.add(frame.soft_knn);
    d_knn_minus_gaussian.add(frame.soft_knn - frame.soft);
}

/// Pooling loses information if the link lacks the symmetry, as with a DC offset. The unpooled
/// estimate is used if it is higher by more than its bias and its sampling error explain.
const frame_moments& information_sums::hard() const
{
    // Empirical. A smaller margin would choose the more biased estimate by chance more often.
    constexpr double margin_factor = 4;
    const double sampling_margin =
        margin_factor * std::sqrt(d_cells / static_cast<double>(d_hard.frames));
    const double explained = (max_cell_bias * d_cells + sampling_margin) / d_rows / std::log(2.0);
    return d_hard_unpooled.mean() - d_hard.mean() > explained ? d_hard_unpooled : d_hard;
}

/// The nearest-neighbor estimate if it exceeds the GMI by a standard error, and otherwise the GMI.
/// The hard estimate is a lower bound too, and replaces a smaller result.
const frame_moments& information_sums::soft() const
{
    // In bits, and empirical. It stands in for the standard error, which one frame does not give.
    constexpr double single_frame_margin = 0.03;
    const double sampling_margin =
        d_soft.frames > 1 ? d_knn_minus_gaussian.standard_error() : single_frame_margin;
    const frame_moments& best = d_knn_minus_gaussian.mean() > sampling_margin ? d_soft_knn : d_soft;
    return best.sum > hard().sum ? best : hard();
}

} // namespace gr::onebitmimo::core
