// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/detectors/detector.h"
#include "core/detectors/exhaustive_search.h"
#include "core/probit/ep.h"

#include <optional>

namespace gr::onebitmimo::core {

/// Detection by expectation propagation. A soft symbol is the evidence on it: unbiased, and
/// with a variance of its own.
class ep_detector : public detector
{
public:
    explicit ep_detector(const detector_setup& setup);

    bool prepare(const csi& channel, bool with_statistics) override;
    void detect(const observations& y, const detection& out) override;
    bool unsettled() const override { return d_unsettled; }

private:
    void detect_window(const cmatrix& signs, const detection& out);

    /// Solves `signs`, which are the window's rows from `first`.
    void solve(const cmatrix& signs, int64_t first, cfloat* symbols,
               const warm_start* start = nullptr);

    /// With few users, moves soft symbols to where the likeliest points are the nearest.
    void steer(const cmatrix& signs, double noise_variance, cfloat* symbols);

    /// Whether these rows' soft symbols are smaller than chance allows.
    bool has_shrunk(int64_t first, int64_t count) const;

    const constellation& d_modulation;
    std::optional<expectation_propagation> d_solver;
    effective_link d_link{};
    std::optional<exhaustive_search> d_search; ///< For one or two users.
    bool d_unsettled = false;

    std::vector<symbol_model> d_models;
    Eigen::ArrayXf
        d_growth; ///< For each row, the slope of its log-likelihood in the symbols' size.
    Eigen::Array<bool, Eigen::Dynamic, 1> d_row_unsettled;
};

} // namespace gr::onebitmimo::core
