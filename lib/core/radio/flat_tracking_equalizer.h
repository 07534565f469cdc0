// SPDX-License-Identifier: GPL-3.0-or-later
// The linear receiver that single-carrier synchronization uses for the header and for phase
// tracking: a least-squares (LS) channel estimate and an LMMSE equalizer. It ignores quantization.
//
// With known symbols X (N x K), rotated by the users' CFOs, and their response Y (N x M):
//     H^T = inv(X^H X) X^H Y,   sigma^2 = the mean of |Y - X H^T|^2
//     z = inv(H^H H + sigma^2 I) H^H y   for each received vector y
// Each user's z is then derotated by its CFO, and scaled to a gain of 1.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// Column k times exp(j frequencies[k] t), for t from 0.
cmatrix rotated(cmatrix symbols, const Eigen::ArrayXd& frequencies);

/// The LS fit of the first N rows of `y` to the symbols `x` (N x K).
struct channel_fit {
    zmatrix transposed;             ///< H^T, K x M.
    Eigen::ArrayXd powers;          ///< M: of each antenna.
    Eigen::ArrayXd residual_powers; ///< M: the part that the fit leaves.

    static channel_fit of(const cmatrix& y, const cmatrix& x);

    /// The unbiased noise variance of each antenna, given N: residual N / (N - K).
    Eigen::ArrayXd noise(int64_t rows) const
    {
        return residual_powers * static_cast<double>(rows) /
               static_cast<double>(rows - transposed.rows());
    }
};

/// Soft symbols for all rows of `y`, from an equalizer that is trained on its first N rows.
struct equalized_frame {
    cmatrix soft;                    ///< rows x K: unbiased, and with the users' CFOs removed.
    Eigen::ArrayXd variances;        ///< K: of the error on the training rows.
    Eigen::ArrayXd frequencies;      ///< K: the CFOs, in radians per symbol.
    int64_t training_rows;           ///< N
    Eigen::ArrayXd explained_shares; ///< M: the share of an antenna's power that the fit explains.

    static equalized_frame of(const cmatrix& y, const cmatrix& known,
                              const Eigen::ArrayXd& frequencies);
};

} // namespace gr::onebitmimo::core
