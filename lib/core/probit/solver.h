// SPDX-License-Identifier: GPL-3.0-or-later
// Inference on s from y = sign(A s + n), for many y and one A.
// Detection has A = H. Channel estimation has the pilots for A, and a row of H for s.
#pragma once

#include "core/frames/constellation.h"
#include "kernels/probit.h"

#include <array>
#include <functional>
#include <memory>

namespace gr::onebitmimo::core {

constexpr int64_t batch = kernels::batch;

/// One column for each problem of a batch. A complex quantity takes two rows, I and Q.
using batch_rows = Eigen::Array<float, Eigen::Dynamic, batch, Eigen::RowMajor>;
using batch_row = Eigen::Array<float, 1, batch>;

/// Rows of a matrix of signs, each of which is one y.
using problem_list = std::vector<int64_t>;

struct probit_model {
    /// A is scaled together with the noise, which changes no sign.
    /// `min_noise` is a floor on the noise variance, relative to the mean signal power.
    probit_model(const zmatrix& a, double noise_variance, double min_noise,
                 const constellation* points);

    /// The complex noise variance, in the units of the A that was given.
    double noise_variance() const { return 2 * noise * power; }
    void set_noise_variance(double variance);

    fmatrix matrix; ///< The real form of A, scaled to rows of mean power 1.
    double power;   ///< The mean power of a row of A s, before that scaling.
    double min_noise;
    float noise = 0;             ///< The variance in I, and in Q, after the scaling.
    bool provisional = false;    ///< The result serves only a later pass, and may be rougher.
    const constellation* points; ///< The prior of each entry of s. Null stands for CN(0, 1).

    int64_t rows() const { return matrix.rows(); }
    int64_t unknowns() const { return matrix.cols(); }
};

/// Where each problem's iteration begins, if not at the prior.
struct warm_start {
    cmatrix means;            ///< A row for each problem.
    Eigen::ArrayXf variances; ///< For each problem, of I or Q of an entry.
};

/// out = A x, and out = A^T x.
void apply(const fmatrix& a, const batch_rows& x, batch_rows& out);
void apply_transposed(const fmatrix& a, const batch_rows& x, batch_rows& out);

/// Either of those, for whole rows of A and the matching rows of a batch.
void batch_product(const Eigen::Ref<const fmatrix>& a, bool transposed, const float* x, float* out,
                   bool accumulate);

/// One iteration, on a batch of problems. When a problem is done, the next takes its column,
/// so each gets the rounds it needs and its result depends on no other.
class probit_solver
{
public:
    /// The model must outlive the solver. Only its noise may change.
    explicit probit_solver(const probit_model& model);
    virtual ~probit_solver() = default;

    /// Gets a problem's number, and the column of the results that it may read.
    using reader = std::function<void(int64_t problem, const probit_solver& from, int64_t column)>;

    /// Entries of `signs` are +-1 in I and in Q, or 0 where a sign is missing. Returns the
    /// problems that did not settle, or that `accept` refuses. `read` gets those too, as the last
    /// round left them.
    problem_list solve(const cmatrix& signs, const problem_list& problems, const reader& read,
                       bool (*accept)(const probit_solver&, int64_t column) = nullptr);

    /// For the following calls of solve(), or null. Only the diagonal form heeds it.
    const warm_start* start = nullptr;

    /// Iterates on one batch, spread over the problems, until most of them have settled.
    /// Returns whether they did.
    bool iterate_on_sample(const cmatrix& signs);

    /// After rehearse: how badly each sign is predicted by all the others, given the variance of
    /// the noise in I or Q. It is minus their log-likelihood.
    double negative_log_likelihood(float noise) const;

    /// With the Gaussian prior: the part of the posterior's variance that lies along its mean.
    /// Signs say little of the length of s, and that length changes no other sign.
    virtual float radial_variance(int64_t /*column*/) const { return 0; }

    /// The posterior of s.
    batch_rows mean, variance;

    /// What the signs say of an entry of s, without its own prior: a Gaussian observation.
    batch_rows cavity_mean, cavity_precision;

protected:
    enum class status { running, converged, failed };

    virtual bool supports_warm_start() const { return false; }
    virtual void reset_column(int64_t column) = 0;
    virtual void iterate() = 0;

    /// `moved` is how far the last round would have moved the mean without d_pace, as a squared
    /// distance. `doubt` is the sum of the posterior's variances.
    virtual status check_convergence(int iterations, float squared_move,
                                     float total_variance) const = 0;

    /// Sets the posterior from the evidence and the prior.
    void apply_prior();

    /// The signs as +1, -1 and 0.
    batch_rows unpacked_signs() const;
    int sign_at(int64_t row, int64_t column) const;

    /// For the kernels: `pairs` pairs of rows from pair `first`.
    kernels::probit_rows kernel_rows(int64_t first, int64_t pairs, float* mean,
                                     float* variance) const;

    const probit_model& d_model;

    /// Of A s, from all signs but its own. A round need keep them only while d_fitting.
    batch_rows d_z_cavity_mean, d_z_cavity_variance;
    bool d_keep_z_cavity = false;
    std::array<int, batch> d_iterations{};

    /// A factor on each problem's steps. It falls from 1 while the mean swings to and fro.
    batch_row d_damping = batch_row::Ones();

private:
    void load(const cmatrix& signs, int64_t problem, int64_t column);

    /// One round. Returns each problem's `moved`.
    batch_row iterate_and_adapt_damping();

    std::vector<uint64_t> d_negative, d_missing; ///< As probit_rows has them.
    std::array<bool, batch> d_had_missing{};
    batch_rows d_move, d_last_move, d_sample_signs;
};

/// The forms of expectation propagation, from the fastest to the sturdiest.
std::unique_ptr<probit_solver> make_diagonal_ep(const probit_model& model);
std::unique_ptr<probit_solver> make_pooled_ep(const probit_model& model);
std::unique_ptr<probit_solver> make_full_ep(const probit_model& model);

/// The full form, for an A with many equal rows.
std::unique_ptr<probit_solver> make_grouped_ep(const probit_model& model);

/// The posterior's maximum in `mean`, by Newton's method. For the Gaussian prior only.
std::unique_ptr<probit_solver> make_newton(const probit_model& model);

/// 0, 1, ... count - 1.
problem_list all_problems(int64_t count);

} // namespace gr::onebitmimo::core
