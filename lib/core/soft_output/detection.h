// SPDX-License-Identifier: GPL-3.0-or-later
// What a detector puts out: soft symbols, their variances, and LLRs.
#pragma once

#include "core/soft_output/symbol_model.h"

namespace gr::onebitmimo::core {

/// Where results go, one row a channel use. All but `symbols` may be null.
struct detection {
    cfloat* symbols;
    float* variances = nullptr; ///< Of each symbol's complex error.
    float* llrs = nullptr;      ///< users x bits a row.

    /// The phase by which each symbol arrives turned, as exp(j phase).
    const cfloat* phasors = nullptr;
    bool has_earlier_symbols = false; ///< `symbols` holds those of an earlier pass on this data.
    bool provisional = false;         ///< The symbols serve only a later pass, and may be rougher.
    /// If given, models that are still to be fitted are appended here, in place of statistics.
    std::vector<symbol_model>* unfitted = nullptr;
    /// With cross-fitting: the soft symbols that the receiver puts out, in place of `symbols`.
    const cfloat* decided = nullptr;

    /// Asks for the soft symbols and their models, and for no statistics.
    static detection with_models(cfloat* symbols, std::vector<symbol_model>& models)
    {
        detection out{ symbols };
        out.unfitted = &models;
        return out;
    }

    /// The same from row `row` on.
    detection from(int64_t row, int64_t users, const constellation& modulation) const;

    bool wants_statistics() const { return variances != nullptr || llrs != nullptr; }

    /// Writes the variance and the LLRs of one soft symbol.
    void write_statistics(int64_t index, const symbol_model& model,
                          const constellation& modulation) const;

    /// The same for as many symbols as there are `models`, after those are fitted to the symbols.
    void fit_statistics(const std::vector<symbol_model>& models, int64_t users,
                        const constellation& modulation, int64_t subcarriers = 1) const;
};

/// Statistics draw on the soft symbols around their own. So that they do not depend on how a
/// stream is cut, a frame's data is split into equal windows of at most 2048 rows.
constexpr int64_t window_rows(int64_t rows)
{
    const int64_t windows = std::max<int64_t>(1, (rows + 2047) / 2048);
    return (rows + windows - 1) / windows;
}

} // namespace gr::onebitmimo::core
