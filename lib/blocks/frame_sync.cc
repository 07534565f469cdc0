// SPDX-License-Identifier: GPL-3.0-or-later
// The frame_sync block. It feeds samples to a core::synchronizer, outputs the frames that the
// synchronizer finds, with their tags, and publishes the status. The status fields are defined in
// sync_status.h. d_frame is the frame that is being output, and d_sent counts its items so far.
#include "blocks/items.h"
#include "blocks/level_tags.h"
#include "core/radio/antenna_monitor.h"
#include "core/radio/synchronizer.h"

#include <gnuradio/onebitmimo/radio.h>

#include <deque>

namespace gr::onebitmimo {
namespace impl {

class frame_sync_impl : public frame_sync, public block_base
{
public:
    frame_sync_impl(const frame_format& format, int64_t antennas, int64_t sps, double roll_off,
                    bool packed)
        : gr::block("frame_sync", antenna_port(antennas, /*packed=*/false),
                    antenna_port(antennas, packed)),
          d_make_reader([=] {
              return core::make_frame_reader(format.contents(), antennas, sps, roll_off, packed);
          }),
          d_sync(d_make_reader())
    {
        message_port_register_out(d_status_port);
    }

    sync_status status() const final
    {
        const std::lock_guard lock(d_mutex);
        return d_status;
    }

    pmt::pmt_t status_message() const final
    {
        const sync_status now = status();
        // pmt.to_python knows no vectors of 64-bit counts.
        const auto counts = [](const std::vector<uint64_t>& values) {
            return pmt::init_f64vector(values.size(),
                                       std::vector<double>(values.begin(), values.end()));
        };
        pmt::pmt_t fields = pmt::make_dict();
        for (const auto& [key, value] : std::initializer_list<std::pair<const char*, pmt::pmt_t>>{
                 { "antenna_match",
                   pmt::init_f64vector(now.antenna_match.size(), now.antenna_match) },
                 { "antenna_frames_off", counts(now.antenna_frames_off) },
                 { "user_frames_silent", counts(now.user_frames_silent) },
                 { "user_frames", counts(now.user_frames) },
                 { "clock_drift_uncertainty_ppm",
                   pmt::from_double(now.clock_drift_uncertainty_ppm) },
                 { "frames_since_lock", pmt::from_uint64(now.frames_since_lock) },
                 { "frames_interrupted", pmt::from_uint64(now.frames_interrupted) },
                 { "user_sinr_db", pmt::init_f64vector(now.user_sinr_db.size(), now.user_sinr_db) },
                 { "user_offset", pmt::init_f64vector(now.user_offset.size(), now.user_offset) },
                 { "clock_drift_ppm", pmt::from_double(now.clock_drift_ppm) },
                 { "test_data", pmt::from_bool(now.test_data) },
                 { "frames_lost", pmt::from_uint64(now.frames_lost) },
                 { "frames_broken", pmt::from_uint64(now.frames_broken) },
                 { "frames_found", pmt::from_uint64(now.frames_found) },
                 { "locked", pmt::from_bool(now.locked) } }) {
            fields = pmt::dict_add(fields, pmt::intern(key), value);
        }
        if (const size_t count = now.antenna_level_db.size(); count > 0) {
            fields = pmt::dict_add(fields, pmt::intern("antenna_level_db"),
                                   pmt::init_f64vector(count, now.antenna_level_db));
            fields = pmt::dict_add(fields, pmt::intern("antenna_bias"),
                                   pmt::init_c64vector(count, now.antenna_bias));
        }
        if (const size_t count = now.user_delay.size(); count > 0) {
            fields = pmt::dict_add(fields, pmt::intern("user_delay"),
                                   pmt::init_f64vector(count, now.user_delay));
            fields = pmt::dict_add(fields, pmt::intern("user_delay_spread"),
                                   pmt::init_f64vector(count, now.user_delay_spread));
        }
        return fields;
    }

    void average_all_frames() final
    {
        const std::lock_guard lock(d_mutex);
        d_averaged_frames = std::numeric_limits<int32_t>::max();
    }

private:
    /// Bounds the memory for upstream tags while no frame is found. The oldest are dropped.
    static constexpr size_t max_waiting_tags = 10'000;

    void restart() override
    {
        const std::lock_guard lock(d_mutex);
        d_sync = core::synchronizer(d_make_reader());
        d_sync.averaged_frames = d_averaged_frames;
        d_frame = {};
        d_sent = 0;
        d_samples = 0;
        d_tags.clear();
        d_level_tags = {};
        d_antennas = {};
        d_status = {};
    }

    void required_input(gr_vector_int& required) override
    {
        if (d_sent < d_frame.rows || d_sync.can_step()) {
            required[0] = 0;
        }
    }

    void run(int space, const gr_vector_int& available, const gr_vector_const_void_star& in,
             const gr_vector_void_star& out, int& produced) override
    {
        // Input is taken in small batches, so that it is still in cache when it is filtered.
        // Smaller ones cost more calls.
        constexpr int batch_bytes = 128 << 10;
        constexpr int min_batch_items = 16;
        const int bytes = input_signature()->sizeof_stream_item(0);
        const int batch = std::max(min_batch_items, batch_bytes / bytes);
        for (int taken = 0; produced < space;) {
            if (d_sent < d_frame.rows) {
                send(space, static_cast<uint8_t*>(out[0]), produced);
            } else if (d_sync.can_step()) {
                step(nitems_written(0) + produced);
            } else if (taken < available[0]) {
                const int count = std::min(batch, available[0] - taken);
                take(as_complex(static_cast<const uint8_t*>(in[0]) + int64_t{ taken } * bytes),
                     count);
                taken += count;
            } else {
                return;
            }
        }
    }

    void take(const core::cfloat* samples, int count)
    {
        std::vector<tag_t> found;
        get_tags_in_window(found, 0, 0, count);
        for (tag_t& tag : found) {
            tag.offset += d_samples - nitems_read(0); // These differ after a gap.
            if (tag.key == level_tags::key()) {
                d_level_tags.add(tag);
            } else if (!frame_tags::is_frame_key(tag.key)) {
                d_tags.push_back(tag);
            }
        }
        while (d_tags.size() > max_waiting_tags) {
            d_tags.pop_front();
        }
        d_sync.append(samples, count);
        d_samples += count;
        consume(0, count);
    }

    void step(uint64_t output_offset)
    {
        const uint64_t broken = d_sync.status().frames_broken;
        auto frame = d_sync.step();
        if (frame) {
            const double end = frame->time + frame->period * static_cast<double>(frame->rows);
            // An explained share is the part of an antenna's power that the known symbols account
            // for.
            d_antennas.add(frame->explained_shares,
                           d_level_tags.between(frame->start, end, frame->explained_shares.size()),
                           end - frame->start, d_sync.averaged_frames);
        }
        d_level_tags.discard_before(d_sync.horizon());
        {
            const std::lock_guard lock(d_mutex);
            d_status = d_sync.status();
            d_antennas.report(d_status);
        }
        const bool broke = d_sync.status().frames_broken > broken;
        if (broke) {
            count_broken();
        }
        if ((frame || broke) && !pmt::is_null(message_subscribers(d_status_port))) {
            message_port_pub(d_status_port, status_message());
        }
        if (frame) {
            d_frame = std::move(*frame);
            d_sent = 0;
            add_tags(output_offset);
        }
    }

    /// Upstream tags go to the nearest symbol, or to the first if they came before the frame.
    void add_tags(uint64_t start)
    {
        add_item_tag(0, start, keys().frame_start, pmt::from_uint64(d_frame.numbers.common));
        if (const auto& numbers = d_frame.numbers.users; !numbers.empty()) {
            add_item_tag(0, start, keys().user_frame_numbers,
                         pmt::init_s32vector(numbers.size(), numbers));
        }
        if (!d_sync.status().test_data) {
            add_item_tag(0, start, keys().custom_data, pmt::PMT_T);
        }
        add_item_tag(0, start, keys().carrier,
                     pmt::init_f32vector(d_frame.carrier.size(), d_frame.carrier.data()));
        for (; !d_tags.empty(); d_tags.pop_front()) {
            const tag_t& tag = d_tags.front();
            const int64_t symbol =
                std::llround((static_cast<double>(tag.offset) - d_frame.time) / d_frame.period);
            if (symbol >= d_frame.rows) {
                break;
            }
            add_item_tag(0, start + std::max<int64_t>(symbol, 0), tag.key, tag.value, tag.srcid);
        }
    }

    void send(int space, uint8_t* out, int& produced)
    {
        const int64_t bytes = output_signature()->sizeof_stream_item(0);
        const int64_t count = std::min<int64_t>(space - produced, d_frame.rows - d_sent);
        std::copy_n(&d_frame.items[d_sent * bytes], count * bytes, out + produced * bytes);
        d_sent += count;
        produced += static_cast<int>(count);
    }

    const pmt::pmt_t d_status_port = pmt::intern("status");
    std::function<std::unique_ptr<core::frame_reader>()> d_make_reader;
    core::synchronizer d_sync;
    int64_t d_averaged_frames = 1;
    // Its `time` (of the first output item) and `period` (per item) are in input samples.
    core::air_frame d_frame{};
    int64_t d_sent = 0;
    uint64_t d_samples = 0;   ///< Those that d_sync has had, by which it tells the time.
    std::deque<tag_t> d_tags; ///< Upstream tags that wait for their frame.
    level_tags d_level_tags;
    core::antenna_monitor d_antennas;
    mutable std::mutex d_mutex;
    sync_status d_status;
};

} // namespace impl

frame_sync::sptr frame_sync::make(const frame_format& format, int64_t antennas, int64_t sps,
                                  double roll_off, bool packed)
{
    return gnuradio::make_block_sptr<impl::frame_sync_impl>(format, antennas, sps, roll_off,
                                                            packed);
}

} // namespace gr::onebitmimo
