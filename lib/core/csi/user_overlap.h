// SPDX-License-Identifier: GPL-3.0-or-later
// Estimators take users as independent. Where some lie in nearly one direction, what tells them
// apart in an estimate is then mostly its error, which a detector must not trust.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// Replaces a best guess of H by the best guess given the overlaps that it shows beyond chance.
/// `covariance` is that of the error in a row of the guess, and `is_mean` says that the guess is
/// the posterior mean.
void shrink_overlaps(zmatrix& guess, const zmatrix& covariance, bool is_mean);

} // namespace gr::onebitmimo::core
