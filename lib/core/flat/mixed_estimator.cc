// SPDX-License-Identifier: GPL-3.0-or-later
// Runs an estimator for a single carrier on each group of antennas with equal ADCs. csi/mixed_csi.h
// joins the results.
#include "core/flat/mixed_estimator.h"
#include "core/csi/mixed_csi.h"

namespace gr::onebitmimo::core {
namespace {

class mixed_flat_estimator : public flat_estimator
{
public:
    explicit mixed_flat_estimator(std::vector<std::unique_ptr<flat_estimator>> parts)
        : d_parts(std::move(parts))
    {
    }

    void begin(shared_symbols x, const link_model& link) override
    {
        d_groups = link.mixed;
        for (size_t i = 0; i < d_parts.size(); ++i) {
            d_parts[i]->begin(x, link_of_group(link, d_groups[i]));
        }
    }

    void add(const observations& y) override
    {
        for (size_t i = 0; i < d_parts.size(); ++i) {
            d_parts[i]->add(observations::of(d_groups[i].samples_in(y)));
        }
    }

    csi finish() override
    {
        std::vector<csi> estimates;
        estimates.reserve(d_parts.size());
        for (const auto& part : d_parts) {
            estimates.push_back(part->finish());
        }
        return joined_csi(estimates, d_groups);
    }

private:
    std::vector<std::unique_ptr<flat_estimator>> d_parts;
    adc_groups d_groups;
};

} // namespace

std::unique_ptr<flat_estimator> for_each_adc(flat_estimator_factory* make,
                                             const receiver_setup& setup)
{
    return setup.link.mixed.empty()
               ? make(setup)
               : std::make_unique<mixed_flat_estimator>(for_each_group_of(setup, make));
}

} // namespace gr::onebitmimo::core
