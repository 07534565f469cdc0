// SPDX-License-Identifier: GPL-3.0-or-later
// What a channel estimator does. table.cc lists them.
#pragma once

#include "core/csi/csi.h"
#include "core/frames/pilots.h"

#include <gnuradio/onebitmimo/methods.h>

#include <memory>

namespace gr::onebitmimo::core {

using detail::method;

struct receiver_setup {
    int64_t antennas;
    int64_t users;
    int64_t pilots;   ///< The fewest rows that an estimate will have.
    int64_t max_rows; ///< The most, which re-estimation raises.
    bool packed;
    link_model link;
};

/// Estimates H from the response to known symbols: begin, add until all rows are in, finish.
class estimator
{
public:
    virtual ~estimator() = default;
    virtual void begin(shared_symbols x, const link_model& link) = 0;
    virtual void add(const observations& y) = 0;
    virtual csi finish() = 0;

    csi estimate(const observations& y, shared_symbols x, const link_model& link)
    {
        begin(std::move(x), link);
        add(y);
        return finish();
    }
};

/// Refuses a name that is not in the table, and an ADC that the estimator cannot work behind.
const method& checked_estimator(const std::string& name, const adc_model& adc);

/// Refuses a setup that the named estimator cannot serve.
std::unique_ptr<estimator> make_estimator(const std::string& name, const receiver_setup& setup);
std::vector<std::string> estimator_names();

/// Whether `name` asks for the true channel. Refuses a name that is no estimator either.
bool is_perfect(const std::string& name);

} // namespace gr::onebitmimo::core
