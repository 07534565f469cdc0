// SPDX-License-Identifier: GPL-3.0-or-later
// Equal receivers for several threads, each of which needs its own working memory.
#pragma once

#include "core/receivers/receiver.h"

#include <mutex>

namespace gr::onebitmimo::impl {

/// A frame's result depends on no earlier frame, so any of the receivers may take any frame.
class receiver_supply
{
public:
    /// Builds the first receiver, and so throws as core::make_receiver() does.
    receiver_supply(core::receiver_setup setup, core::receiver_methods methods)
        : d_setup(std::move(setup)),
          d_methods(std::move(methods)),
          d_first(core::make_receiver(d_setup, d_methods)),
          d_idle{ d_first }
    {
    }

    /// For its properties, and for frames that are streamed while no other thread has it.
    core::receiver& first() const { return *d_first; }

    /// Users' functions may keep a state, and so must get the frames one by one.
    bool has_custom_method() const
    {
        return d_methods.custom.estimator.call || d_methods.custom.detector.call;
    }

    /// Returns use(receiver), for a receiver that no other thread has. It builds one if none is
    /// idle.
    template <typename Use>
    core::frame_outcome with_receiver(const Use& use)
    {
        std::shared_ptr<core::receiver> receiver;
        if (const std::lock_guard lock(d_mutex); !d_idle.empty()) {
            receiver = std::move(d_idle.back());
            d_idle.pop_back();
        }
        if (!receiver) {
            receiver = core::make_receiver(d_setup, d_methods);
        }
        core::frame_outcome outcome = use(*receiver);
        const std::lock_guard lock(d_mutex);
        d_idle.push_back(std::move(receiver));
        return outcome;
    }

private:
    core::receiver_setup d_setup;
    core::receiver_methods d_methods;
    std::shared_ptr<core::receiver> d_first;
    std::mutex d_mutex; ///< Guards d_idle.
    std::vector<std::shared_ptr<core::receiver>> d_idle;
};

} // namespace gr::onebitmimo::impl
