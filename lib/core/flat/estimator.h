// SPDX-License-Identifier: GPL-3.0-or-later
// The interface of channel estimators for a single carrier, whose channel is flat.
#pragma once

#include "core/csi/csi.h"
#include "core/csi/receiver_setup.h"

#include <memory>

namespace gr::onebitmimo::core {

/// Estimates H (antennas x users) from known symbols x (rows x users) and received samples y (rows
/// x antennas). A row t is one channel use: y_t = Q(H x_t + n_t), where Q is the ADC. The rows of y
/// may come in pieces: call begin(), then add() until all rows are in, then finish().
class flat_estimator
{
public:
    virtual ~flat_estimator() = default;
    virtual void begin(shared_symbols x, const link_model& link) = 0;
    virtual void add(const observations& y) = 0;
    virtual csi finish() = 0;

    /// All three steps at once.
    csi estimate(const observations& y, shared_symbols x, const link_model& link)
    {
        begin(std::move(x), link);
        add(y);
        return finish();
    }
};

/// The base of the estimators that need all rows at once. Their finish() reads these members.
class buffering_estimator : public flat_estimator
{
public:
    void begin(shared_symbols x, const link_model& link) final
    {
        d_x = std::move(x);
        d_link = link;
        d_y.clear();
    }

    void add(const observations& y) final { d_y.append(y); }

protected:
    shared_symbols d_x;
    link_model d_link;
    observation_store d_y;
};

/// A factory throws for a setup that its estimator cannot serve.
using flat_estimator_factory = std::unique_ptr<flat_estimator>(const receiver_setup&);

/// The estimators on which others build: least squares, Bussgang linear minimum mean square error
/// (BLMMSE), and expectation propagation.
flat_estimator_factory make_flat_ls;
flat_estimator_factory make_flat_blmmse;
flat_estimator_factory make_flat_ep_estimator;

} // namespace gr::onebitmimo::core
