// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/custom/frame_context.h"
#include "core/ofdm/methods.h"

namespace gr::onebitmimo::core {

using ofdm_estimator_maker = std::unique_ptr<ofdm_estimator>(const ofdm_setup&);
ofdm_estimator_maker make_ofdm_ls;
ofdm_estimator_maker make_ofdm_blmmse;
ofdm_estimator_maker make_ofdm_ep_estimator;

using ofdm_detector_maker = std::unique_ptr<ofdm_detector>(const ofdm_setup&);
ofdm_detector_maker make_ofdm_zf;
ofdm_detector_maker make_ofdm_mrc;
ofdm_detector_maker make_ofdm_bzf;
ofdm_detector_maker make_ofdm_bmmse;
ofdm_detector_maker make_ofdm_ep_detector;

/// For a user's functions. The context must outlive them.
std::unique_ptr<ofdm_estimator> make_ofdm_custom_estimator(custom_method function,
                                                           const ofdm_setup& setup, int64_t pilots,
                                                           const link_model& link,
                                                           const frame_context& context);
std::unique_ptr<ofdm_detector> make_ofdm_custom_detector(custom_method function,
                                                         const ofdm_setup& setup,
                                                         const frame_context& context);

} // namespace gr::onebitmimo::core
