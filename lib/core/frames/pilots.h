// SPDX-License-Identifier: GPL-3.0-or-later
// Pilot matrices X, N x K, with a row for each of the N `pilots` and a column for each of the K
// `users`. With OFDM they are (N S) x K, with subcarrier s of symbol n in row n S + s. Random ones
// depend only on the seed and the frame's number. They are a stored format: see
// docs/reference/sequences.md.
#pragma once

#include "core/numerics/matrix.h"

#include <memory>

namespace gr::onebitmimo::core {

using shared_symbols = std::shared_ptr<const cmatrix>;

/// Random QPSK. If N >= K, it is redrawn until it has full column rank.
cmatrix random_pilots(int64_t pilots, int64_t users, uint64_t seed, uint64_t frame,
                      int64_t subcarrier = 0);

/// X[n][k] = exp(-2 pi j n k / N), the first K columns of the DFT matrix.
cmatrix dft_pilots(int64_t pilots, int64_t users);

/// The first columns of Sylvester's Hadamard matrix, times (1 + j) / sqrt(2).
cmatrix hadamard_pilots(int64_t pilots, int64_t users);

/// For OFDM: independent random_pilots() on each subcarrier.
cmatrix random_ofdm_pilots(int64_t pilots, int64_t subcarriers, int64_t users, uint64_t seed,
                           uint64_t frame);

/// For OFDM: X[n][s][k] = pattern[n][k] a[n][s] b[s][k], with random QPSK symbols a and b. This
/// keeps the columns orthogonal on each subcarrier. Without a and b, an OFDM symbol would be an
/// impulse, whose high peak-to-average power ratio (PAPR) a 1-bit ADC cannot represent.
cmatrix masked_pilots(const cmatrix& pattern, int64_t subcarriers, uint64_t seed, uint64_t frame);

/// Where the columns of a caller's pilots are linearly dependent.
struct pilot_dependence {
    bool overall = false; ///< As when users share a pilot.
    /// On at least one subcarrier taken alone, as with a comb or with cyclic shifts.
    bool on_a_subcarrier = false;

    static pilot_dependence of(const cmatrix& pilots, int64_t subcarriers);
};

void require_pilot_for_each_user(const cmatrix& pilots);

} // namespace gr::onebitmimo::core
