// SPDX-License-Identifier: GPL-3.0-or-later
// Corrects a channel estimate for correlation between the users' channels.
//
// The estimators' priors take the users as independent. If two users have nearly parallel channels,
// the difference between their estimates is mostly error, which a detector must not trust.
//
// The method is empirical Bayes: the M antennas' rows of the estimate are samples from which the K
// x K covariance between the users is learned.
#pragma once

#include "core/flat/effective_channel.h"

namespace gr::onebitmimo::core {

/// Replaces effective.h (M x K) by its linear MMSE estimate under the inter-user covariance that
/// effective.h itself shows. Leaves it unchanged if no correlation is significant, or if M <= K.
void shrink_covariance(effective_channel& effective);

} // namespace gr::onebitmimo::core
