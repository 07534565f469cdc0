// SPDX-License-Identifier: GPL-3.0-or-later
// What a detector does. table.cc lists them.
#pragma once

#include "core/csi/csi.h"
#include "core/soft_output/symbol_model.h"

#include <gnuradio/onebitmimo/methods.h>

#include <memory>

namespace gr::onebitmimo::core {

using detail::method;

struct detector_setup {
    int64_t antennas;
    int64_t users;
    const constellation* modulation;
    adc_model adc{};
};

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

class detector
{
public:
    virtual ~detector() = default;

    /// Takes on a channel. Returns false if it is singular or not finite; detection then
    /// falls back on a regularised filter, or on zeros. Without `with_statistics`, it may
    /// skip what only variances and LLRs need.
    virtual bool prepare(const csi& channel, bool with_statistics) = 0;

    /// With statistics, `y` must be a frame's data or one window of it.
    virtual void detect(const observations& y, const detection& out) = 0;

    /// Whether an iteration of the last detect() did not settle.
    virtual bool unconverged() const { return false; }

    /// Whether detect() heeds out.turns. Otherwise the caller must turn the channel.
    virtual bool derotates() const { return false; }
};

/// These refuse a setup that the detector cannot serve.
void check_limits(const method& entry, const detector_setup& setup);
std::unique_ptr<detector> make_detector(const std::string& name, const detector_setup& setup);
std::vector<std::string> detector_names(bool linear_only);

/// Refuses a name that is not in the table.
const method& detector_named(const std::string& name);

} // namespace gr::onebitmimo::core
