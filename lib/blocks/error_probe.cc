// SPDX-License-Identifier: GPL-3.0-or-later
// The error_probe block: makes hard decisions, and counts symbol and bit errors against the labels
// that were sent. It reports SER and BER after each frame, and can end the run at a limit.
#include "blocks/comparing_block.h"
#include "core/statistics/chance_level_test.h"

#include <gnuradio/onebitmimo/probes.h>

#include <deque>

namespace gr::onebitmimo {
namespace impl {

class error_probe_impl : public error_probe, public comparing_block
{
public:
    error_probe_impl(const frame_format& format, std::optional<int64_t> max_errors,
                     std::optional<int64_t> max_symbols, std::optional<int64_t> window)
        : gr::block("error_probe", input_ports(format), io_signature::make(0, 2, sizeof(float))),
          comparing_block(format),
          d_max_errors(limit("max_errors", max_errors)),
          d_max_symbols(limit("max_symbols", max_symbols)),
          d_window(window ? core::checked_count("window", *window, 1, max_window) : 0),
          d_counter(format.users(), format.bits_per_symbol()),
          d_chance_test(/* constellation points */ 1 << format.bits_per_symbol())
    {
        message_port_register_out(d_report_port);
        message_port_register_in(pmt::intern("reset"));
        set_msg_handler(pmt::intern("reset"), [this](const pmt::pmt_t& /*message*/) { reset(); });
    }

    error_tally symbol_tally(std::optional<int64_t> user) const override
    {
        return counts(user).symbols;
    }
    error_tally bit_tally(std::optional<int64_t> user) const override { return counts(user).bits; }

    uint64_t frames_skipped() const override { return d_frames_skipped; }

    void reset() final
    {
        d_frames_skipped = d_absent_users = 0;
        const std::lock_guard lock(d_mutex);
        d_counter.clear_tallies();
        d_recent.clear();
        d_chance_test.clear();
    }

private:
    /// In frames. The window is summed again after each frame, so its length costs time.
    static constexpr int64_t max_window = 100'000;

    static constexpr int64_t no_limit = std::numeric_limits<int64_t>::max();

    static uint64_t limit(const char* name, std::optional<int64_t> value)
    {
        return core::checked_count(name, value.value_or(no_limit), 1, no_limit);
    }

    core::error_counts counts(std::optional<int64_t> user) const
    {
        const std::lock_guard lock(d_mutex);
        return user ? d_counter.users()[checked_user(*user)] : d_counter.total();
    }

    void clear_counts() override { reset(); }

    void begin_comparison() override { d_counter.discard_frame(); }

    void compare(int64_t /*position*/, int64_t count, const core::cfloat* soft,
                 const uint8_t* sent) override
    {
        d_decided.resize(count * format().users);
        format().modulation.decide(soft, count * format().users, d_decided.data());
        d_counter.compare(d_decided.data(), sent, count);
    }

    void end_comparison(ending how) override
    {
        if (how == ending::broken) { // Its items may be out of step with the reference.
            return;
        }
        keep(d_counter.frame_symbol_errors());
        keep(d_counter.frame_bit_errors());
        const core::error_counts output_counts = close_frame();
        const auto out = queue_output(1);
        const std::array<double, 2> rates = { output_counts.bits.rate(),
                                              output_counts.symbols.rate() };
        for (size_t port = 0; port < out.size() && out.at(port) != nullptr; ++port) {
            *reinterpret_cast<float*>(out.at(port)) = static_cast<float>(rates.at(port));
        }
        if (!pmt::is_null(message_subscribers(d_report_port))) {
            message_port_pub(d_report_port, report());
        }
        finish_at_limit();
    }

    void on_skipped_frame() override { finish_at_limit(); }

    /// Skipped frames count towards the limits, each as one error, so that the run still ends.
    /// So do the symbols of absent users.
    void finish_at_limit()
    {
        const error_tally total = symbol_tally(/*user=*/{});
        const uint64_t skipped =
            (d_frames_skipped * format().users + d_absent_users) * format().data;
        if (total.errors + d_frames_skipped >= d_max_errors ||
            total.trials + skipped >= d_max_symbols) {
            finish();
        }
    }

    void end_run() override
    {
        const std::lock_guard lock(d_mutex);
        warn_of_chance_level(d_chance_test.check_short_run(d_counter.users()));
    }

    /// `users` names those whose error rate a chance_level_test found no better than guessing.
    /// Without a result, the current warning stays.
    void warn_of_chance_level(const std::optional<std::string>& users)
    {
        if (!users || users->empty()) {
            set_warning(users ? omission_warning() : active_warning());
            return;
        }
        set_warning(
            "the error rate of " + *users + " is at chance level. Usual causes: " +
            (has_reference() ? "reference labels that are out of step, or of another mapping"
                             : "custom data without the reference input") +
            "; a block that delays the stream but not its tags, such as the stock Channel Model "
            "or a filter; frame formats or seeds that differ; a user that is out of range in time "
            "or frequency; or far too low an SNR");
    }

    /// Returns the counts that the float outputs show: of the last d_window frames, or of all if
    /// d_window is 0.
    core::error_counts close_frame()
    {
        const std::lock_guard lock(d_mutex);
        const core::error_counts latest = d_counter.close_frame(numbers());
        warn_of_chance_level(d_chance_test.check(d_counter.users()));
        if (d_window == 0) {
            return d_counter.total();
        }
        if (d_recent.size() == d_window) {
            d_recent.pop_front();
        }
        d_recent.push_back(latest);
        core::error_counts sum;
        for (const auto& frame : d_recent) {
            sum += frame;
        }
        return sum;
    }

    pmt::pmt_t report() const
    {
        const std::lock_guard lock(d_mutex);
        pmt::pmt_t fields = pmt::make_dict();
        const auto add = [&](const std::string& key, const pmt::pmt_t& value) {
            fields = pmt::dict_add(fields, pmt::intern(key), value);
        };
        const auto describe = [&](const std::string& rate, const std::string& unit,
                                  error_tally core::error_counts::* kind) {
            const error_tally& total = d_counter.total().*kind;
            const auto [low, high] = total.interval();
            std::vector<double> by_user;
            for (const auto& user : d_counter.users()) {
                by_user.push_back((user.*kind).rate());
            }
            add(unit + "s", pmt::from_uint64(total.trials));
            add(unit + "_errors", pmt::from_uint64(total.errors));
            add(rate, pmt::from_double(total.rate()));
            add(rate + "_interval", pmt::init_f64vector(2, std::vector{ low, high }));
            add("user_" + rate, pmt::init_f64vector(by_user.size(), by_user));
        };
        add("frames", pmt::from_uint64(d_counter.total().symbols.frames));
        describe("ser", "symbol", &core::error_counts::symbols);
        describe("ber", "bit", &core::error_counts::bits);
        return fields;
    }

    const pmt::pmt_t d_report_port = pmt::intern("report");
    uint64_t d_max_errors;
    uint64_t d_max_symbols;
    size_t d_window; ///< In frames, or 0 for all.
    std::vector<uint8_t> d_decided;
    /// Guards the tallies. Only the block's thread uses the counts of the open frame.
    mutable std::mutex d_mutex;
    core::error_counter d_counter;
    core::chance_level_test d_chance_test;
    std::deque<core::error_counts> d_recent;
};

} // namespace impl

error_probe::sptr error_probe::make(const frame_format& format, std::optional<int64_t> max_errors,
                                    std::optional<int64_t> max_symbols,
                                    std::optional<int64_t> window)
{
    format.contents()->modulation.require_points(
        "counting errors", "use qpsk or another one, or a rate_probe in place of this block");
    return gnuradio::make_block_sptr<impl::error_probe_impl>(format, max_errors, max_symbols,
                                                             window);
}

} // namespace gr::onebitmimo
