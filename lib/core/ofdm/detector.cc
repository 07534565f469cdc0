// SPDX-License-Identifier: GPL-3.0-or-later
// The steps that all detectors for OFDM share: set the channel, detect the soft symbols, and turn
// their models (the gain and error variance of each) into variances and LLRs.
#include "core/ofdm/detector.h"

namespace gr::onebitmimo::core {

ofdm_detector::outcome ofdm_detector::run(const csi& channel, const observations& y,
                                          const ofdm_sync_state& sync, const detection& out)
{
    const bool with_models = out.unfitted != nullptr || out.wants_statistics();
    const int64_t vectors = y.rows / d_setup.grid.period() * d_setup.grid.subcarriers;
    std::vector<symbol_model> models(with_models ? vectors * d_setup.users : 0);
    d_modem.set_sync_state(sync);
    outcome result;
    result.singular = !prepare(channel, with_models) || channel.singular;
    result.unconverged = !detect(y, out.symbols, with_models ? models.data() : nullptr);
    if (out.unfitted != nullptr) {
        *out.unfitted = std::move(models);
    } else if (with_models) {
        write_statistics(models, out);
    }
    return result;
}

} // namespace gr::onebitmimo::core
