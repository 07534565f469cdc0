// SPDX-License-Identifier: GPL-3.0-or-later
// The channel estimate of a mixed-ADC array, as a whole and as the estimates of its groups.
//
// Each antenna's row of H follows from that antenna's samples. So any estimator serves a mixed
// array by running on each group of antennas with equal ADCs. Each group then has its own gain,
// error and noise variance, which csi::antenna_statistics keeps for the detectors.
#pragma once

#include "core/csi/csi.h"
#include "core/csi/receiver_setup.h"

namespace gr::onebitmimo::core {

/// What the estimator of one group is built from, and what it assumes of a frame.
receiver_setup setup_of_group(receiver_setup setup, const adc_group& group);
link_model link_of_group(link_model link, const adc_group& group);

/// An estimator for each group of a mixed array.
template <typename Factory>
auto for_each_group_of(const receiver_setup& setup, Factory make)
{
    std::vector<decltype(make(setup))> parts;
    parts.reserve(setup.link.mixed.size());
    for (const adc_group& group : setup.link.mixed) {
        parts.push_back(make(setup_of_group(setup, group)));
    }
    return parts;
}

/// Joins the estimates of the `groups`, which are in the same order.
csi joined_csi(const std::vector<csi>& parts, const adc_groups& groups);

/// The part of a mixed array's estimate for one of its groups. Its h is the best guess.
csi csi_of_group(const csi& whole, const adc_group& group, int64_t antennas);

} // namespace gr::onebitmimo::core
