// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numerics/checks.h"
#include "core/receivers/flat_receiver.h"
#include "core/receivers/ofdm_receiver.h"

namespace gr::onebitmimo::core {

std::unique_ptr<receiver> make_receiver(const receiver_setup& setup,
                                        const receiver_methods& methods)
{
    // Far more passes than ever improve an estimate. The limit only catches mistakes.
    constexpr int64_t max_refine = 100;
    checked_count("refine", setup.refine, 0, max_refine);
    if (methods.custom.detector.call) {
        require_memory("the samples that your detector gets",
                       { setup.data * setup.grid.period(), setup.antennas, sizeof(cfloat) });
    }
    std::unique_ptr<receiver> made;
    if (setup.is_ofdm) {
        made = std::make_unique<ofdm_receiver>(setup, methods);
    } else {
        made = std::make_unique<flat_receiver>(setup, methods);
    }
    require(setup.refine == 0 || !made->needs_channel(), "refine=", setup.refine,
            " has nothing to improve with estimator=perfect: use refine=0 or a real estimator");
    return made;
}

} // namespace gr::onebitmimo::core
