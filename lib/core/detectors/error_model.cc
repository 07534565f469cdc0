// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/detectors/error_model.h"

namespace gr::onebitmimo::core {

error_model error_model::learn(const cmatrix& soft, const std::vector<error_law>& laws,
                               const cmatrix& sent, const constellation& modulation)
{
    error_model model{ llr_curve::fit(soft, laws, sent, modulation) };
    if (modulation.bits() > 3) {
        std::vector<error_law> blind = laws;
        calibrate(soft, modulation, true, blind);
        float size = 0;
        for (size_t i = 0; i < laws.size(); ++i) {
            size += std::abs(blind[i].gain / laws[i].gain) / static_cast<float>(laws.size());
        }
        model.size_shows = std::abs(size - 1) < 0.04f;
    }
    return model;
}

// The factors below are empirical. tests/receivers/test_llrs.py has the kinds of link that they
// hold on.
void error_model::doubt_estimate(const effective_link& link, double weight_of_few,
                                 double weight_of_overlap)
{
    const auto users = static_cast<double>(link.h.cols());
    const double doubt = std::sqrt(std::max(link.doubt_share(), 0.0));
    const double few = weight_of_few / std::max(4.0, users * users);
    curve.bend_by(doubt * (0.6 * few + weight_of_overlap * link.overlap));
    curve.flatten_by(doubt * 0.3 * few);
    curve.bend_by(1.5 * curve.error_rate * std::min(1.0, 4 / users));
    curve.bend_by(1.6 * link.overlap / (users * users));
    // Users that were mistaken for each other teach the estimate to go on doing so.
    refining_loss = link.overlap * (0.08 + 0.5 / users) + 0.4 / (users * users + 1);
}

llr_curve error_model::curve_after_refining() const
{
    llr_curve lower = curve;
    lower.flatten_by(refining_loss);
    return lower;
}

} // namespace gr::onebitmimo::core
