// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/custom/frame_context.h"
#include "core/ofdm/methods.h"

namespace gr::onebitmimo::core {

using wide_estimator_maker = std::unique_ptr<wide_estimator>(const wide_setup&);
wide_estimator_maker make_wide_ls;
wide_estimator_maker make_wide_blmmse;
wide_estimator_maker make_wide_ep_estimator;

using wide_detector_maker = std::unique_ptr<wide_detector>(const wide_setup&);
wide_detector_maker make_wide_zf;
wide_detector_maker make_wide_mrc;
wide_detector_maker make_wide_bzf;
wide_detector_maker make_wide_bmmse;
wide_detector_maker make_wide_ep_detector;

/// For a user's functions. The context must outlive them.
std::unique_ptr<wide_estimator> make_wide_own_estimator(own_method function,
                                                        const wide_setup& setup, int64_t pilots,
                                                        const link_model& link,
                                                        const own_context& context);
std::unique_ptr<wide_detector> make_wide_own_detector(own_method function, const wide_setup& setup,
                                                      const own_context& context);

} // namespace gr::onebitmimo::core
