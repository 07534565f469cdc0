// SPDX-License-Identifier: GPL-3.0-or-later
// Runs an estimator for OFDM on each group of antennas with equal ADCs. csi/mixed_csi.h joins the
// results.
#include "core/ofdm/mixed_estimator.h"
#include "core/csi/mixed_csi.h"

namespace gr::onebitmimo::core {
namespace {

class mixed_ofdm_estimator : public ofdm_estimator
{
public:
    explicit mixed_ofdm_estimator(std::vector<std::unique_ptr<ofdm_estimator>> parts)
        : d_parts(std::move(parts)), d_estimates(d_parts.size())
    {
    }

    csi estimate(const observations& y, const known_subcarriers& known,
                 const link_model& link) override
    {
        for (size_t i = 0; i < d_parts.size(); ++i) {
            link_model own = link_of_group(link, link.mixed[i]);
            // A re-estimation keeps the noise variance that the pilots gave, which is the group's.
            own.noise_variance = known.refines ? d_estimates[i].noise_variance : own.noise_variance;
            d_estimates[i] =
                d_parts[i]->estimate(observations::of(link.mixed[i].samples_in(y)), known, own);
        }
        return joined_csi(d_estimates, link.mixed);
    }

private:
    std::vector<std::unique_ptr<ofdm_estimator>> d_parts;
    std::vector<csi> d_estimates;
};

} // namespace

std::unique_ptr<ofdm_estimator> for_each_adc(ofdm_estimator_factory* make,
                                             const receiver_setup& setup)
{
    return setup.link.mixed.empty()
               ? make(setup)
               : std::make_unique<mixed_ofdm_estimator>(for_each_group_of(setup, make));
}

} // namespace gr::onebitmimo::core
