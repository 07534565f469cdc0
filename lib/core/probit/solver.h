// SPDX-License-Identifier: GPL-3.0-or-later
// Inference on s from y = sign(A s + n), for many y and one A.
// Detection has A = H. Channel estimation has the pilots for A, and a row of H for s.
#pragma once

#include "core/constellation.h"
#include "kernels/probit.h"

#include <array>
#include <functional>
#include <memory>

namespace gr::onebitmimo::core {

constexpr int64_t batch = kernels::batch;

/// One column for each problem of a batch. A complex quantity takes two rows, I and Q.
using batch_rows = Eigen::Array<float, Eigen::Dynamic, batch, Eigen::RowMajor>;

struct probit_model {
    /// A is scaled together with the noise, which changes no sign.
    /// `least_noise` is a floor on the noise variance, relative to the mean signal power.
    probit_model(const zmatrix& a, double noise_variance, double least_noise,
                 const constellation* points);

    fmatrix matrix;              ///< The real form of A, scaled to rows of mean power 1.
    double power;                ///< The mean power of a row of A s, before that scaling.
    float noise;                 ///< The variance in I, and in Q, after it.
    const constellation* points; ///< The prior of each entry of s. Null stands for CN(0, 1).

    int64_t rows() const { return matrix.rows(); }
    int64_t unknowns() const { return matrix.cols(); }
};

/// out = A x, and out = A^T x.
void apply(const fmatrix& a, const batch_rows& x, batch_rows& out);
void apply_transposed(const fmatrix& a, const batch_rows& x, batch_rows& out);

/// Either of those, for whole rows of A and the matching rows of a batch.
void batch_product(const Eigen::Ref<const fmatrix>& a, bool transposed, const float* x, float* out,
                   bool accumulate);

/// Iterates on a batch of problems. When one is done, the next takes its column, so each
/// gets the rounds it needs and its result depends on no other.
class probit_solver
{
public:
    explicit probit_solver(probit_model model);
    virtual ~probit_solver() = default;

    /// Row p of `signs` (+-1 +-j) is problem p. When it is solved, done(p, column) may read
    /// that column of the results.
    void solve(const cmatrix& signs, const std::function<void(int64_t, int64_t)>& done);

    /// Takes on the noise variance under which each sign is best predicted by all the others,
    /// judged from one batch of the problems. Returns it in the units of the A that was given.
    double fit_noise(const cmatrix& signs, double least_noise);

    /// The posterior of s.
    batch_rows mean, variance;

    /// What the signs say of an entry of s, without its own prior: a Gaussian observation.
    batch_rows evidence, evidence_precision;

protected:
    virtual void restart(int64_t column) = 0;
    virtual void round() = 0;

    /// Judges by how far the last round moved the mean, as a squared distance.
    virtual bool is_done(int rounds, float moved) const = 0;

    /// Sets the posterior from the evidence and the prior.
    void apply_prior();

    /// The signs as +1 and -1.
    batch_rows y_values() const;

    probit_model d_model;
    std::vector<uint64_t> d_y; ///< As probit_rows has it.

    /// Of A s, from all signs but its own. A round need keep them only while d_fitting.
    batch_rows d_z_mean, d_z_variance;
    bool d_fitting = false;
    std::array<int, batch> d_rounds{};

private:
    void load(const cmatrix& signs, int64_t problem, int64_t column);
};

/// Expectation propagation: the diagonal form (GAMP) where that is as good, or else the full.
std::unique_ptr<probit_solver> make_ep(probit_model model);
std::unique_ptr<probit_solver> make_full_ep(probit_model model);
std::unique_ptr<probit_solver> make_diagonal_ep(probit_model model);

/// The posterior's maximum in `mean`, by Newton's method. For the Gaussian prior only.
std::unique_ptr<probit_solver> make_newton(probit_model model);

} // namespace gr::onebitmimo::core
