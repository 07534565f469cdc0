// SPDX-License-Identifier: GPL-3.0-or-later
// Detectors. To add one, write its file and enter it in the table in detector.cc.
#pragma once

#include "core/constellation.h"
#include "core/csi.h"

#include <memory>

namespace gr::onebitmimo::core {

struct detector_setup {
    int64_t antennas;
    int64_t users;
    const constellation* modulation;
    int adc_bits = unquantized;
};

/// A decision that has served as a pilot draws its own soft symbol towards it. LLRs undo that,
/// or they would be too sure of wrong decisions.
struct self_influence {
    const cfloat* decided = nullptr;
    float surplus = 0; ///< The share of the decision that is added to the symbol.
    float pull = 0;    ///< The share of the distance between the two that is lost.

    cfloat undone(cfloat symbol, int64_t index) const
    {
        return decided == nullptr
                   ? symbol
                   : decided[index] + (symbol - (1 + surplus) * decided[index]) / (1 - pull);
    }
};

/// Where results go, one row a channel use. All but `symbols` may be null.
struct detection {
    cfloat* symbols;
    float* variances = nullptr; ///< Of each symbol's complex error.
    float* llrs = nullptr;      ///< users x bits a row.

    /// The phase by which each symbol arrives turned, as exp(j phase).
    const cfloat* turns = nullptr;
    self_influence influence{};

    /// The same from row `row` on.
    detection from(int64_t row, int64_t users, const constellation& modulation) const;

    bool wants_statistics() const { return variances != nullptr || llrs != nullptr; }

    /// Stores the variance and LLRs of symbols[index], which is gain * (symbol + noise).
    void describe(int64_t index, cfloat gain, const symbol_noise& noise,
                  const constellation& modulation) const;
};

class detector
{
public:
    virtual ~detector() = default;

    /// Takes on a channel. Returns false if it is singular or not finite; detection then
    /// falls back on a regularised filter, or on zeros.
    virtual bool prepare(const csi& channel, bool with_statistics) = 0;

    virtual void detect(const observations& y, const detection& out) = 0;

    /// Whether an iteration of the last detect() did not settle.
    virtual bool unsettled() const { return false; }

    /// Whether detect() heeds out.turns. Otherwise the caller must turn the channel.
    virtual bool follows_turns() const { return false; }
};

/// Refuses a setup that the named detector cannot serve.
std::unique_ptr<detector> make_detector(const std::string& name, const detector_setup& setup);
std::vector<std::string> detector_names(bool linear_only);

std::unique_ptr<detector> make_mrc(const detector_setup& setup);
std::unique_ptr<detector> make_zf(const detector_setup& setup);
std::unique_ptr<detector> make_bzf(const detector_setup& setup);
std::unique_ptr<detector> make_bmmse(const detector_setup& setup);
std::unique_ptr<detector> make_ep_detector(const detector_setup& setup);
std::unique_ptr<detector> make_ml(const detector_setup& setup);

} // namespace gr::onebitmimo::core
