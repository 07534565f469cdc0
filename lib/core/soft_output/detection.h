// SPDX-License-Identifier: GPL-3.0-or-later
// A detector's output: soft symbols, their variances, and log-likelihood ratios (LLRs).
//
// A soft symbol z has a "model", z = gain (x + Gaussian error) for the sent point x, from which its
// variance and its LLRs follow. fit_models() corrects the models from the soft symbols themselves,
// by expectation maximization.
#pragma once

#include "core/soft_output/symbol_model.h"

namespace gr::onebitmimo::core {

/// The buffers that a detector writes to. Each has a row of K users for each channel use, or with
/// OFDM for each subcarrier of each symbol. All but `symbols` may be null. "Statistics" are the
/// variances and the LLRs.
struct detection {
    cfloat* symbols;
    float* variances = nullptr; ///< Of each symbol's complex error.
    float* llrs = nullptr;      ///< K x bits in each row, as ln P(1) / P(0).

    /// Input: exp(j phase) for the carrier phase of each symbol, which is to be derotated.
    const cfloat* phasors = nullptr;
    bool has_previous_symbols = false; ///< `symbols` holds those of an earlier pass on this data.
    bool provisional = false; ///< Only a later pass uses the symbols, so less accuracy will do.
    /// If given, the detector's symbol models are appended here without the correction by
    /// fit_models(), and no statistics are written.
    std::vector<symbol_model>* unfitted = nullptr;
    /// With cross-fitting, `symbols` comes from a channel estimate that did not use their own
    /// decisions, and serves only the statistics. `decided` then holds the soft symbols that the
    /// receiver puts out.
    const cfloat* decided = nullptr;

    /// Asks for the soft symbols and their models, and for no statistics.
    static detection with_models(cfloat* symbols, std::vector<symbol_model>& models)
    {
        detection out{ symbols };
        out.unfitted = &models;
        return out;
    }

    /// The same buffers from row `row` on.
    detection from(int64_t row, int64_t users, const constellation& modulation) const;

    bool wants_statistics() const { return variances != nullptr || llrs != nullptr; }

    /// Writes the variances and the LLRs of the soft symbols at `indices`, each from its model.
    void write_statistics(const std::vector<int64_t>& indices,
                          const std::vector<symbol_model>& models,
                          const constellation& modulation) const;

    /// Writes the statistics of as many symbols as there are `models`. First, each user's symbols
    /// are split into equal spans, and fit_models() corrects the models of each span.
    void fit_statistics(const std::vector<symbol_model>& models, int64_t users,
                        const constellation& modulation, int64_t subcarriers = 1) const;
};

/// A symbol's statistics depend on the soft symbols around it. So that they do not depend on how a
/// stream is cut, a frame's data is split into equal windows. Returns the rows of one window.
constexpr int64_t window_rows(int64_t rows)
{
    // Longer windows need larger buffers, and delay the output.
    constexpr int max_rows = 2048;
    const int64_t windows = std::max<int64_t>(1, (rows + max_rows - 1) / max_rows);
    return (rows + windows - 1) / windows;
}

} // namespace gr::onebitmimo::core
