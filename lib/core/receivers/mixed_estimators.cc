// SPDX-License-Identifier: GPL-3.0-or-later
// Channel estimation for a mixed-ADC array: each group of antennas with equal ADCs gets an
// estimator of its own, and csi/mixed_csi.h joins their results.
#include "core/receivers/mixed_estimators.h"
#include "core/csi/mixed_csi.h"
#include "core/receivers/method_lookup.h"

namespace gr::onebitmimo::core {
namespace {

template <typename Estimator>
using estimator_list = std::vector<std::unique_ptr<Estimator>>;

class mixed_flat_estimator : public flat_estimator
{
public:
    explicit mixed_flat_estimator(estimator_list<flat_estimator> parts) : d_parts(std::move(parts))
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
    estimator_list<flat_estimator> d_parts;
    adc_groups d_groups;
};

class mixed_ofdm_estimator : public ofdm_estimator
{
public:
    explicit mixed_ofdm_estimator(estimator_list<ofdm_estimator> parts)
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
    estimator_list<ofdm_estimator> d_parts;
    std::vector<csi> d_estimates;
};

template <typename Mixed, typename Estimator>
std::unique_ptr<Estimator> for_each_adc(const method& entry,
                                        std::unique_ptr<Estimator> (*make)(const receiver_setup&),
                                        const receiver_setup& given)
{
    const receiver_setup setup = setup_for(entry, given);
    if (setup.link.mixed.empty() || entry.is(method::without_estimate)) {
        return make(setup);
    }
    estimator_list<Estimator> parts;
    for (const adc_group& group : setup.link.mixed) {
        parts.push_back(make(setup_of_group(setup, group)));
    }
    return std::make_unique<Mixed>(std::move(parts));
}

} // namespace

std::unique_ptr<flat_estimator> make_flat_estimator(const estimator_entry& entry,
                                                    const receiver_setup& setup)
{
    return for_each_adc<mixed_flat_estimator>(entry, entry.make_flat, setup);
}

std::unique_ptr<ofdm_estimator> make_ofdm_estimator(const estimator_entry& entry,
                                                    const receiver_setup& setup)
{
    return for_each_adc<mixed_ofdm_estimator>(entry, entry.make_ofdm, setup);
}

} // namespace gr::onebitmimo::core
