// SPDX-License-Identifier: GPL-3.0-or-later
// The stream tags that carry the antennas' levels, each on the last sample of the window that it
// describes. A tag's value is an f32vector for M antennas: M powers, 2M mean signs of I and Q, and
// M flags for stuck antennas.
#include "blocks/level_tags.h"

namespace gr::onebitmimo::impl {

const pmt::pmt_t& level_tags::key()
{
    static const pmt::pmt_t name = pmt::intern("_antenna_levels");
    return name;
}

pmt::pmt_t level_tags::value(const core::antenna_levels& levels)
{
    Eigen::ArrayXf all(4 * levels.powers.size());
    all << levels.powers, levels.biases, levels.stuck;
    return pmt::init_f32vector(all.size(), all.data());
}

void level_tags::discard_before(double time)
{
    while (!d_tags.empty() && static_cast<double>(d_tags.front().offset) < time) {
        d_tags.pop_front();
    }
}

std::optional<core::antenna_levels> level_tags::between(double first, double last,
                                                        int64_t antennas) const
{
    Eigen::ArrayXf sum = Eigen::ArrayXf::Zero(4 * antennas);
    float count = 0;
    for (size_t i = 1; i < d_tags.size() && static_cast<double>(d_tags[i].offset) <= last; ++i) {
        size_t size = 0;
        const float* values = pmt::f32vector_elements(d_tags[i].value, size);
        if (static_cast<double>(d_tags[i - 1].offset) >= first &&
            static_cast<int64_t>(size) == sum.size()) {
            sum += Eigen::Map<const Eigen::ArrayXf>(values, sum.size());
            count += 1;
        }
    }
    if (count == 0) {
        return std::nullopt;
    }
    return core::antenna_levels{ sum.head(antennas) / count,
                                 sum.segment(antennas, 2 * antennas) / count,
                                 sum.tail(antennas) / count };
}

} // namespace gr::onebitmimo::impl
