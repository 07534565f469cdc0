// SPDX-License-Identifier: GPL-3.0-or-later
// A linear receiver for one frame.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// Column k times exp(j frequencies[k] t), for t from 0.
cmatrix rotated(cmatrix symbols, const Eigen::ArrayXd& frequencies);

/// The least-squares fit of the first rows of `y` to the symbols `x`.
struct channel_fit {
    zmatrix transposed;             ///< Of the channel: a row for each user.
    Eigen::ArrayXd powers;          ///< Of each antenna.
    Eigen::ArrayXd residual_powers; ///< The part of that power that the fit leaves.

    static channel_fit of(const cmatrix& y, const cmatrix& x);

    /// What the misfits would be on rows that were not fitted.
    Eigen::ArrayXd noise(int64_t rows) const
    {
        return residual_powers * static_cast<double>(rows) /
               static_cast<double>(rows - transposed.rows());
    }
};

/// Soft symbols for all of `y`, by a linear receiver trained on its first rows.
struct equalized_frame {
    cmatrix soft;             ///< Unbiased, and turned back by the users' frequencies.
    Eigen::ArrayXd variances; ///< Of each user's error on those rows.
    Eigen::ArrayXd frequencies;
    int64_t training_rows;
    Eigen::ArrayXd matches; ///< For each antenna, the share of its power that those rows explain.

    static equalized_frame of(const cmatrix& y, const cmatrix& known,
                              const Eigen::ArrayXd& frequencies);
};

} // namespace gr::onebitmimo::core
