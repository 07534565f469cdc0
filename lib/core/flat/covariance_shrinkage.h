// SPDX-License-Identifier: GPL-3.0-or-later
// Estimators take users as independent. Where some lie in nearly one direction, what tells them
// apart in an estimate is then mostly its error, which a detector must not trust.
#pragma once

#include "core/flat/effective_channel.h"

namespace gr::onebitmimo::core {

/// Replaces the link's best guess of H by that given the overlaps that it shows beyond chance.
void shrink_covariance(effective_channel& link);

} // namespace gr::onebitmimo::core
