// SPDX-License-Identifier: GPL-3.0-or-later
// Bayesian inference with a probit likelihood: the model, and the base class of its solvers.
//
// A problem is to infer s (K x 1) from y = sign(A s + n), with n ~ CN(0, sigma^2 I). Many problems
// share one A:
//
//                 A               s                      prior of an entry of s
//   detection     H (M x K)       a data vector x        uniform on the constellation
//   estimation    pilots (N x K)  an antenna's row of H  CN(0, 1)
//
// The solvers work on the real form, in which each complex number is two entries, I and Q. So A is
// R x D, with R = 2 M or 2 N and D = 2 K. With z = A s and the normal distribution function Phi,
//
//   p(s | y) = const prod_k p(s_k) prod_i Phi(y_i z_i / sqrt(noise)),   noise = sigma^2 / 2.
//
// The Gaussian prior has the variance 1/2, or the precision 2, in each real entry. Expectation
// propagation (EP, see ep.h) approximates the posterior's mean and variances, and Newton's method
// (newton.cc) finds its maximum.
//
// Any other ADC gives an interval for each z_i + n_i, whose likelihood is in kernels/intervals.h.
// Only full EP takes intervals.
#pragma once

#include "core/adc/input_intervals.h"
#include "core/frames/constellation.h"
#include "kernels/intervals.h"

#include <array>
#include <functional>
#include <memory>

namespace gr::onebitmimo::core {

/// The number of problems that are solved side by side, in SIMD lanes.
constexpr int64_t batch = kernels::batch;

/// One column for each problem of a batch. A complex quantity takes two rows, I and Q.
using batch_rows = Eigen::Array<float, Eigen::Dynamic, batch, Eigen::RowMajor>;
using batch_row = Eigen::Array<float, 1, batch>;

/// The y of many problems, one in each row (problems x R/2). It holds either signs or intervals.
struct probit_samples {
    cmatrix signs;               ///< +-1 in I and in Q, or 0 where a sign is missing.
    input_intervals intervals{}; ///< In the units of the A that the model was given.

    int64_t problems() const { return signs.rows() + intervals.low.rows(); }
    /// A copy of `count` problems, from `first` on.
    probit_samples part(int64_t first, int64_t count) const;
};

/// Indices of rows in probit_samples.
using problem_list = std::vector<int64_t>;

/// The matrix, the noise and the prior that all problems share.
struct probit_model {
    /// `a` is the complex A. It is scaled together with the noise and any intervals. `min_noise` is
    /// a floor on sigma^2, relative to the mean signal power.
    probit_model(const zmatrix& a, double noise_variance, double min_noise,
                 const constellation* points, bool has_intervals = false);

    /// sigma^2, in the units of the A that was given.
    double noise_variance() const { return 2 * noise * power; }
    void set_noise_variance(double variance);

    fmatrix matrix; ///< The real form of A (R x D), scaled to rows of mean power 1.
    double power;   ///< The mean power of an entry of the complex A s, before that scaling.
    double min_noise;
    float noise = 0;             ///< The variance in I, and in Q, after the scaling.
    bool provisional = false;    ///< Only a later pass uses the result: tolerances may be looser.
    const constellation* points; ///< The prior of each entry of s. Null stands for CN(0, 1).
    bool has_intervals;          ///< The samples are intervals, and not signs.
    /// For intervals: what each complex row has beyond the common noise, in the units of `noise`.
    /// Empty stands for 0.
    Eigen::ArrayXf extra_noise;

    /// Writes one problem's intervals, scaled like A, into a column of `low` and of `high`.
    void load_intervals(const input_intervals& y, int64_t problem, int64_t column, batch_rows& low,
                        batch_rows& high) const;

    int64_t rows() const { return matrix.rows(); }
    int64_t unknowns() const { return matrix.cols(); }
};

/// A posterior from which each problem's iteration starts, in place of the prior.
struct warm_start {
    cmatrix means;            ///< Problems x K.
    Eigen::ArrayXf variances; ///< For each problem, the variance in I or Q of an entry of s.
};

/// out = A x, and out = A^T x.
void apply(const fmatrix& a, const batch_rows& x, batch_rows& out);
void apply_transposed(const fmatrix& a, const batch_rows& x, batch_rows& out);

/// The same for a block of A's rows, on pointers to rows of a batch. `accumulate` adds to `out`.
void batch_product(const Eigen::Ref<const fmatrix>& a, bool transposed, const float* x, float* out,
                   bool accumulate);

/// Runs an iterative method on a batch of problems, with adaptive damping. When a problem is done,
/// the next takes its column. So each gets the iterations that it needs, and its result depends on
/// no other problem. A derived class supplies the iteration and the convergence test.
class probit_solver
{
public:
    /// The model must outlive the solver. Only its `noise` and `provisional` may change.
    explicit probit_solver(const probit_model& model);
    virtual ~probit_solver() = default;

    /// Called for a finished problem, whose results are in column `column` of `from`.
    using reader = std::function<void(int64_t problem, const probit_solver& from, int64_t column)>;

    /// Solves the listed problems of `y`. Returns the problems that did not converge, or that
    /// `accept` rejects. `read` is called for those too, with the state of their last iteration.
    problem_list solve(const probit_samples& y, const problem_list& problems, const reader& read,
                       bool (*accept)(const probit_solver&, int64_t column) = nullptr);

    /// The start for the following calls of solve(), or null. Only diagonal EP uses it.
    const warm_start* start = nullptr;

    /// Iterates on one batch of problems, spaced evenly over `y`, until most of them have
    /// converged. Returns whether they did.
    bool iterate_on_sample(const probit_samples& y);

    /// After iterate_on_sample(): the leave-one-out negative log-likelihood of the sample's signs,
    /// -sum_i ln Phi(y_i m_i / sqrt(v_i + noise)), where N(m_i, v_i) is the cavity of z_i. For
    /// intervals, the terms are their probabilities.
    double negative_log_likelihood(float noise) const;

    /// With the Gaussian prior: the posterior's variance in the direction of its mean. Signs say
    /// little about the norm of s, and an error in that norm changes no sign.
    virtual float radial_variance(int64_t /*column*/) const { return 0; }

    /// The posterior mean and variance of each real entry of s (D x batch).
    batch_rows mean, variance;

    /// The cavity, or extrinsic, distribution of each entry of s (D x batch): its Gaussian
    /// likelihood given the signs and the other entries' priors, but not its own prior.
    batch_rows cavity_mean, cavity_precision;

protected:
    enum class status { running, converged, failed };

    virtual bool supports_warm_start() const { return false; }
    /// Clears the method's state for a new problem in this column.
    virtual void reset_column(int64_t column) = 0;
    virtual void iterate() = 0;

    /// `squared_move` is |change of the mean|^2 / d_damping^2 in the last iteration, so damping
    /// cannot pass for convergence. `total_variance` is the sum of the posterior's variances.
    virtual status check_convergence(int iterations, float squared_move,
                                     float total_variance) const = 0;

    /// Sets `mean` and `variance` to the moments of cavity x prior.
    void apply_prior();

    /// The signs (R x batch) as +1, -1, and 0 where one is missing.
    batch_rows unpacked_signs() const;
    int sign_at(int64_t row, int64_t column) const;

    /// The kernels' view of `pairs` pairs of rows (I and Q), from pair `first` on.
    kernels::probit_rows kernel_rows(int64_t first, int64_t pairs, float* mean,
                                     float* variance) const;

    /// The kernels' view of all intervals, with this noise variance in I and in Q.
    kernels::interval_rows kernel_intervals(float noise) const;

    const probit_model& d_model;

    /// The cavity of each z_i: its distribution given all signs but y_i. The variance has a row for
    /// each z_i, or for each pair. An iteration need keep all rows only while d_keep_z_cavity.
    batch_rows d_z_cavity_mean, d_z_cavity_variance;
    bool d_keep_z_cavity = false;
    std::array<int, batch> d_iterations{};

    /// Each problem's adaptive damping: a factor on its steps, where 1 leaves them whole. It falls
    /// while the mean oscillates.
    batch_row d_damping = batch_row::Ones();

private:
    void load(const probit_samples& y, int64_t problem, int64_t column);
    void load_signs(const float* values, int64_t column);

    /// Runs one iteration. Returns each problem's `squared_move`, as check_convergence() takes it.
    batch_row iterate_and_adapt_damping();

    std::vector<uint64_t> d_negative, d_missing; ///< For each row, a bit for each problem.
    std::array<bool, batch> d_had_missing{};
    batch_rows d_move, d_last_move, d_sample_signs;
    batch_rows d_low, d_high;        ///< The intervals, scaled like A.
    mutable batch_rows d_row_noises; ///< For kernel_intervals().
};

/// The variants of EP, from the fastest to the most robust. ep.h compares them.
std::unique_ptr<probit_solver> make_diagonal_ep(const probit_model& model);
std::unique_ptr<probit_solver> make_pooled_ep(const probit_model& model);
std::unique_ptr<probit_solver> make_full_ep(const probit_model& model);

/// Diagonal EP with the tolerance of a provisional result, to find the problems that are easy.
std::unique_ptr<probit_solver> make_screening_ep(const probit_model& model);

/// Full EP for an A with many equal rows.
std::unique_ptr<probit_solver> make_grouped_ep(const probit_model& model);

/// Leaves the maximum a posteriori (MAP) estimate in `mean`. For the Gaussian prior only.
std::unique_ptr<probit_solver> make_newton(const probit_model& model);

/// 0, 1, ... count - 1.
problem_list all_problems(int64_t count);

} // namespace gr::onebitmimo::core
