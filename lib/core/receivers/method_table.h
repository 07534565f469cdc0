// SPDX-License-Identifier: GPL-3.0-or-later
// The table of estimators and detectors.
#pragma once

#include "core/flat/detector.h"
#include "core/flat/estimator.h"
#include "core/ofdm/detector.h"
#include "core/ofdm/estimator.h"

#include <gnuradio/onebitmimo/methods.h>

namespace gr::onebitmimo::core {

using detail::method;

/// A method with its factory for each waveform. A null factory says that the method does not serve
/// that waveform. "Flat" is the single carrier, whose channel is flat.
template <typename Flat, typename Ofdm>
struct method_entry : method {
    using flat_factory = std::unique_ptr<Flat>(const receiver_setup&);
    using ofdm_factory = std::unique_ptr<Ofdm>(const receiver_setup&);

    method_entry(method description, flat_factory* flat, ofdm_factory* ofdm)
        : method(std::move(description)), make_flat(flat), make_ofdm(ofdm)
    {
        serves_single_carrier = flat != nullptr;
        serves_ofdm = ofdm != nullptr;
    }

    flat_factory* make_flat;
    ofdm_factory* make_ofdm;
};

using estimator_entry = method_entry<flat_estimator, ofdm_estimator>;
using detector_entry = method_entry<flat_detector, ofdm_detector>;

/// The table itself, in the order of the help. The first of each is the default.
const std::vector<estimator_entry>& estimator_entries();
const std::vector<detector_entry>& detector_entries();

} // namespace gr::onebitmimo::core
