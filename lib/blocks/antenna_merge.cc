// SPDX-License-Identifier: GPL-3.0-or-later
// The antenna_merge block. It interleaves one stream per antenna (a branch) into one stream of
// vectors, merges their tags, and warns of branches whose frames start late.
//
// An item is a complex float, 16-bit I and Q in 4 bytes (`sc16`), or the signs of I and Q in 2 bits
// (`packed`). Packed output holds four antennas in each byte.
#include "blocks/branch_starts.h"
#include "blocks/sample_input.h"

#include <gnuradio/onebitmimo/converters.h>

#include <map>
#include <set>

namespace gr::onebitmimo {
namespace impl {

class antenna_merge_impl : public antenna_merge, public block_base
{
public:
    antenna_merge_impl(int antennas, bool packed, bool sc16)
        : gr::block("antenna_merge",
                    io_signature::make(
                        antennas, antennas,
                        sc16 ? 4 : static_cast<int>(core::item_bytes(/*antennas=*/1, packed))),
                    sc16 ? sample_input::port(antennas, /*sc16=*/true)
                         : antenna_port(antennas, packed)),
          d_packed(packed),
          d_sc16(sc16)
    {
        core::require(!packed || !sc16, "packed signs are not sc16: give one of the two");
    }

private:
    void run(int space, const gr_vector_int& available, const gr_vector_const_void_star& in,
             const gr_vector_void_star& out, int& produced) override
    {
        const int count = std::min(space, *std::min_element(available.begin(), available.end()));
        if (d_packed) {
            merge_signs(in, count, static_cast<uint8_t*>(out[0]));
        } else if (d_sc16) {
            merge_samples(in, count, static_cast<uint32_t*>(out[0]));
        } else {
            merge_samples(in, count, static_cast<core::cfloat*>(out[0]));
        }
        merge_tags(static_cast<unsigned>(in.size()), count);
        consume_each(count);
        produced = count;
    }

    static void merge_signs(const gr_vector_const_void_star& in, size_t count, uint8_t* out)
    {
        const size_t bytes = (in.size() + 3) / 4;
        std::fill_n(out, count * bytes, 0);
        for (size_t m = 0; m < in.size(); ++m) {
            const auto* branch = static_cast<const uint8_t*>(in[m]);
            for (size_t t = 0; t < count; ++t) {
                out[t * bytes + m / 4] |= (branch[t] & 3U) << (2 * (m % 4));
            }
        }
    }

    template <typename Sample>
    static void merge_samples(const gr_vector_const_void_star& in, size_t count, Sample* out)
    {
        constexpr size_t batch = 64; // Rows that stay in cache while their columns fill.
        const size_t antennas = in.size();
        for (size_t start = 0; start < count; start += batch) {
            for (size_t m = 0; m < antennas; ++m) {
                const auto* branch = static_cast<const Sample*>(in[m]);
                for (size_t t = start; t < std::min(count, start + batch); ++t) {
                    out[t * antennas + m] = branch[t];
                }
            }
        }
    }

    void restart() override { d_starts = branch_starts(input_signature()->min_streams()); }

    void merge_tags(unsigned antennas, int count)
    {
        std::map<uint64_t, std::vector<std::pair<unsigned, tag_t>>> by_offset;
        std::vector<tag_t> found;
        for (unsigned m = 0; m < antennas; ++m) {
            get_tags_in_window(found, m, 0, count);
            for (const tag_t& tag : found) {
                by_offset[tag.offset - nitems_read(m) + nitems_written(0)].emplace_back(m, tag);
            }
        }
        for (const auto& [offset, tags] : by_offset) {
            pass_tags(offset, tags);
        }
    }

    /// A frame's tags pass from the branches that start it first, and any tag only once.
    void pass_tags(uint64_t offset, const std::vector<std::pair<unsigned, tag_t>>& tags)
    {
        std::set<unsigned> late;
        for (const auto& [m, tag] : tags) {
            if (tag.key == keys().frame_start && d_starts.is_late(m, offset, tag.value)) {
                late.insert(m);
            }
        }
        if (!late.empty() || !active_warning().empty()) {
            set_warning(d_starts.lag_warning());
        }
        std::vector<tag_t> passed;
        for (const auto& entry : tags) {
            const tag_t& tag = entry.second;
            const auto is_same = [&](const tag_t& other) {
                return other.key == tag.key && pmt::equal(other.value, tag.value);
            };
            if (!(late.count(entry.first) > 0 && frame_tags::is_frame_key(tag.key)) &&
                std::none_of(passed.begin(), passed.end(), is_same)) {
                passed.push_back(tag);
                add_item_tag(0, offset, tag.key, tag.value, tag.srcid);
            }
        }
    }

    bool d_packed;
    bool d_sc16;
    branch_starts d_starts{ 0 };
};

} // namespace impl

antenna_merge::sptr antenna_merge::make(int64_t antennas, bool packed, bool sc16)
{
    return gnuradio::make_block_sptr<impl::antenna_merge_impl>(
        static_cast<int>(core::checked_antennas(antennas)), packed, sc16);
}

} // namespace gr::onebitmimo
