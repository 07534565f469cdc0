// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/matrix.h"

namespace gr::onebitmimo::core {

/// Estimators take users as independent. Where some lie in nearly one direction, what tells them
/// apart in `guess` is then mostly its error, which a detector must not trust. This shrinks such
/// directions to what they really hold. `doubts` is each user's error variance.
/// Returns how sure it is, from 0 to 1, that users overlap by more than chance.
double shrink_overlaps(zmatrix& guess, const Eigen::ArrayXd& doubts);

} // namespace gr::onebitmimo::core
