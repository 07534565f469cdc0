// SPDX-License-Identifier: GPL-3.0-or-later
// Pilot matrices, one row a channel use. They are a stored format: see docs/model.md.
#pragma once

#include "core/numerics/matrix.h"

#include <memory>

namespace gr::onebitmimo::core {

using shared_symbols = std::shared_ptr<const cmatrix>;

/// Random QPSK. With at least as many pilots as users, it is drawn until it has full rank.
cmatrix random_pilots(int64_t pilots, int64_t users, uint64_t seed, uint64_t frame,
                      int64_t subcarrier = 0);

/// The first columns of the DFT matrix.
cmatrix dft_pilots(int64_t pilots, int64_t users);

/// The first columns of Sylvester's Hadamard matrix, times (1 + j) / sqrt(2).
cmatrix hadamard_pilots(int64_t pilots, int64_t users);

/// For OFDM, with a row for each subcarrier of each symbol: random pilots of its own on each
/// subcarrier.
cmatrix random_ofdm_pilots(int64_t pilots, int64_t subcarriers, int64_t users, uint64_t seed,
                           uint64_t frame);

/// Likewise: `pattern` on each subcarrier, with each of its rows and each of its columns turned by
/// a random QPSK symbol. Without those, an OFDM symbol would be an impulse, of which signs keep
/// nothing.
cmatrix masked_pilots(const cmatrix& pattern, int64_t subcarriers, uint64_t seed, uint64_t frame);

/// Refuses pilots that cannot tell all users apart.
void require_full_rank(const cmatrix& pilots);

} // namespace gr::onebitmimo::core
