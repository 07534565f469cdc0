// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver for the tests: it receives from, and transmits to, a file of interleaved
// complex floats. After the file's end it stays quiet. It tunes from 70 MHz to 6 GHz, has 0 to
// 60 dB of gain, and silently clips other values. Each path is a radio of its own, so a run may
// have several. Arguments, in which a list is written as 1/2/3:
//
//   path, channels              the file, and how many channels the radio has
//   log                         a file that gets a line for each thing that happens
//   overflow_at, overflow_size  a list of places where the receiver loses samples, and how many
//   start_lag                   samples of the file that pass before the receiver starts
//   fifo                        samples in the transmit buffer, which empties in real time, and
//                               whose rest is lost when the stream closes
//   block, cancels              the transmitter passes on only whole blocks of this size, through
//                               a queue whose `cancels` blocks are lost when the stream closes.
//                               A HackRF has 131072 and the default of 4, a Lime 1360 and 0
//   mtu                         the stream's reported MTU, by default `block` or 1024
//   agc                         the receiver has an AGC, which starts on and then ignores the gain
//   hides_agc                   like an RTL-SDR, it reports the AGC as off until that is switched
//   bandwidths, no_bandwidth    the only analog bandwidths, or none. Otherwise 0.1 to 50 MHz.
//                               The filter starts at 18 MHz
//   echoes_bandwidth            like a Pluto, it also takes bandwidths that it does not list
//   bandwidth_ranges            like a Lime, it throws outside these pairs of limits
//   filters                     like the first bladeRF, it rounds up to these, without listing them
//   baseband                    the range of a digital mixer, whose frequency adds to the LO's
//   reports_lo                  like a Lime, it leaves that mixer out of the overall frequency
//   correction                  like an RTL-SDR, its second tuning stage is a correction in ppm
//   no_sources                  like a HackRF, it offers no clock or time sources
//   mimo                        the sources and sensors of an N2x0, which has a MIMO cable
//   ignores                     a list of agc, bandwidth, baseband and sources, which then stay
//                               as they are
//   master                      rates are this clock over a whole number
//   highest                     the highest frequency
//   tuning_step, gain_step      what frequencies and gains are rounded to
//   pps_phase, no_pps           when the pulse comes, after each second of the computer's
//   halves_clock                a stream of two channels halves the clock that counts the time,
//                               and resets the analog filter, as on a B210
//   locks_after                 seconds from choosing an external clock; lo_unlocked
//   unlocks                     the lock to that clock is lost with the first sample sent
//   slow_start, fail_start      seconds that making a stream takes, and whether it throws
//   fail_after                  samples until it is unplugged, and loses what it holds. It then
//                               throws, or with as_code returns an error, or with crashes ends
//                               the process
//   fail_after_seconds          the same, counted from the first sample sent
//   queues                      once unplugged, it takes samples until its buffer is full, and
//                               then only times out
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <optional>
#include <sstream>
#include <thread>
#include <utility>

namespace {

using sample = std::complex<float>;
using names = std::vector<std::string>;

constexpr double never = 1e18;

double unix_time()
{
    const auto now = std::chrono::system_clock::now();
    return std::chrono::duration<double>(now.time_since_epoch()).count();
}

void wait_for(double seconds)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

double rounded(double value, double step)
{
    return step > 0 ? step * std::round(value / step) : value;
}

class arguments
{
public:
    explicit arguments(SoapySDR::Kwargs values) : d_values(std::move(values)) {}

    std::string text(const std::string& key) const
    {
        return d_values.count(key) != 0 ? d_values.at(key) : "";
    }
    double number(const std::string& key, double fallback = 0) const
    {
        return d_values.count(key) != 0 ? std::stod(d_values.at(key)) : fallback;
    }
    bool flag(const std::string& key) const { return number(key) != 0; }
    std::vector<double> numbers(const std::string& key) const
    {
        std::vector<double> list;
        std::istringstream items(text(key));
        for (std::string item; std::getline(items, item, '/');) {
            list.push_back(std::stod(item));
        }
        return list;
    }
    bool ignores(const std::string& setting) const
    {
        return text("ignores").find(setting) != std::string::npos;
    }

private:
    SoapySDR::Kwargs d_values;
};

// The radio's time, which is 0 when it is switched on.
class timekeeper
{
public:
    explicit timekeeper(double phase) : d_phase(phase) {}

    double now() const { return unix_time() - origin(); }
    double at_last_pulse() const { return rounded(last_pulse() - origin(), 1e-3); }
    double to_unix(double time) const { return origin() + time; }

    void set_now(double time)
    {
        d_origin = unix_time() - time;
        d_changes_at = never;
    }
    void set_at_next_pulse(double time)
    {
        d_origin = origin();
        d_changes_at = last_pulse() + 1;
        d_next_origin = d_changes_at - time;
    }

private:
    double last_pulse() const { return d_phase + std::floor(unix_time() - d_phase); }
    double origin() const { return unix_time() < d_changes_at ? d_origin : d_next_origin; }

    double d_phase;
    double d_origin = unix_time();
    double d_next_origin = 0;
    double d_changes_at = never;
};

// A radio's settings, clock and sensors. file_device adds the streams.
class tuner : public SoapySDR::Device
{
public:
    explicit tuner(const SoapySDR::Kwargs& args)
        : d_args(args),
          d_channels(static_cast<size_t>(d_args.number("channels"))),
          d_time(d_args.number("pps_phase"))
    {
        for (auto& channel : d_channels) {
            channel.agc = d_args.flag("agc");
        }
    }

    size_t getNumChannels(int) const override { return d_channels.size(); }
    void setFrontendMapping(int, const std::string& mapping) override
    {
        if (mapping == "A" || mapping == "B") {
            d_mapping = mapping;
        }
    }
    std::string getFrontendMapping(int) const override { return d_mapping; }

    names listAntennas(int, size_t) const override { return { "TX/RX", "RX2" }; }
    void setAntenna(int, size_t, const std::string& name) override { d_antenna = name; }
    std::string getAntenna(int, size_t) const override { return d_antenna; }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return { { 1e3, 1e8 } }; }
    void setSampleRate(int, size_t, double rate) override
    {
        const double master = d_args.number("master", rate);
        d_rate = master / std::round(master / rate);
    }
    double getSampleRate(int, size_t) const override { return d_rate; }

    SoapySDR::RangeList getBandwidthRange(int, size_t) const override
    {
        SoapySDR::RangeList ranges;
        for (const double value : d_args.numbers("bandwidths")) {
            ranges.emplace_back(value, value);
        }
        const auto limits = d_args.numbers("bandwidth_ranges");
        for (size_t low = 0; low + 1 < limits.size(); low += 2) {
            ranges.emplace_back(limits[low], limits[low + 1]);
        }
        if (ranges.empty() && !d_args.flag("no_bandwidth")) {
            ranges.emplace_back(1e5, 5e7);
        }
        return ranges;
    }
    void setBandwidth(int direction, size_t channel, double bandwidth) override
    {
        const auto ranges = getBandwidthRange(direction, channel);
        if (ranges.empty() || d_args.ignores("bandwidth")) {
            return;
        }
        // Like libhackrf, it takes the widest filter that is no wider than the request.
        double chosen = ranges.front().minimum();
        for (const auto& range : ranges) {
            if (range.minimum() <= bandwidth) {
                chosen = std::min(bandwidth, range.maximum());
            }
        }
        if (d_args.flag("bandwidth_ranges") && chosen != bandwidth) {
            throw std::runtime_error("the filter cannot be calibrated");
        }
        const auto filters = d_args.numbers("filters");
        if (!filters.empty()) {
            chosen = *std::lower_bound(filters.begin(), filters.end() - 1, bandwidth);
        }
        d_channels.at(channel).bandwidth = d_args.flag("echoes_bandwidth") ? bandwidth : chosen;
    }
    double getBandwidth(int, size_t channel) const override
    {
        return d_args.flag("no_bandwidth") ? 0 : d_channels.at(channel).bandwidth;
    }

    names listFrequencies(int, size_t) const override
    {
        if (d_args.flag("correction")) {
            return { "RF", "CORR" };
        }
        return d_args.flag("baseband") ? names{ "RF", "BB" } : names{ "RF" };
    }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& stage) const override
    {
        if (stage != "RF") {
            return { { -d_args.number("baseband"), d_args.number("baseband") } };
        }
        return { { 70e6, d_args.number("highest", 6e9) } };
    }
    void setFrequency(int direction, size_t channel, const std::string& stage, double frequency,
                      const SoapySDR::Kwargs&) override
    {
        const auto range = getFrequencyRange(direction, channel, stage).front();
        if (stage == "RF") {
            d_channels.at(channel).lo = std::clamp(rounded(frequency, d_args.number("tuning_step")),
                                                   range.minimum(), range.maximum());
        } else if (!d_args.ignores("baseband")) {
            d_channels.at(channel).shift = std::clamp(frequency, range.minimum(), range.maximum());
        }
    }
    double getFrequency(int, size_t channel, const std::string& stage) const override
    {
        return stage == "RF" ? d_channels.at(channel).lo : d_channels.at(channel).shift;
    }
    double getFrequency(int, size_t channel) const override
    {
        const auto& settings = d_channels.at(channel);
        return settings.lo + (d_args.flag("reports_lo") ? 0 : settings.shift);
    }

    bool hasGainMode(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX && d_args.flag("agc");
    }
    void setGainMode(int direction, size_t channel, bool automatic) override
    {
        if (hasGainMode(direction, channel) && !d_args.ignores("agc")) {
            d_channels.at(channel).agc = automatic;
            d_hides_agc = false;
        }
    }
    bool getGainMode(int direction, size_t channel) const override
    {
        return direction == SOAPY_SDR_RX && d_channels.at(channel).agc && !d_hides_agc;
    }

    names listGains(int, size_t) const override { return { "amplifier" }; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, 60 };
    }
    void setGain(int direction, size_t channel, const std::string&, double gain) override
    {
        if (direction != SOAPY_SDR_RX || !d_channels.at(channel).agc) {
            d_channels.at(channel).gain =
                std::clamp(rounded(gain, d_args.number("gain_step")), 0.0, 60.0);
        }
    }
    double getGain(int, size_t channel, const std::string&) const override
    {
        return d_channels.at(channel).gain;
    }

    names listClockSources() const override
    {
        if (d_args.flag("no_sources")) {
            return {};
        }
        return d_args.flag("mimo") ? names{ "internal", "external", "mimo" }
                                   : names{ "internal", "external" };
    }
    void setClockSource(const std::string& source) override
    {
        if (!d_args.ignores("sources")) {
            d_clock_source = source;
            d_clock_chosen_at = unix_time();
        }
    }
    std::string getClockSource() const override
    {
        return d_args.flag("no_sources") ? "" : d_clock_source;
    }
    names listTimeSources() const override
    {
        if (d_args.flag("no_sources")) {
            return {};
        }
        return d_args.flag("mimo") ? names{ "none", "external", "mimo" }
                                   : names{ "internal", "external" };
    }
    void setTimeSource(const std::string& source) override
    {
        if (!d_args.ignores("sources")) {
            d_time_source = source;
        }
        if (d_time_source == "mimo") {
            d_time.set_now(unix_time()); // The board at the cable's other end has the Unix time.
        }
    }
    std::string getTimeSource() const override
    {
        return d_args.flag("no_sources") ? "" : d_time_source;
    }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string& what) const override
    {
        if (what == "PPS") {
            return d_args.flag("no_pps") ? 0 : std::llround(d_time.at_last_pulse() * 1e9);
        }
        return std::llround(d_time.now() * 1e9);
    }
    void setHardwareTime(long long time_ns, const std::string& what) override
    {
        if (what == "PPS") {
            d_time.set_at_next_pulse(static_cast<double>(time_ns) / 1e9);
        } else if (what.empty()) {
            d_time.set_now(static_cast<double>(time_ns) / 1e9);
        }
    }

    names listSensors() const override
    {
        return d_args.flag("mimo") ? names{ "ref_locked", "mimo_locked" } : names{ "ref_locked" };
    }
    names listSensors(int, size_t) const override { return { "lo_locked" }; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& key) const override
    {
        SoapySDR::ArgInfo info;
        info.key = key;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }
    SoapySDR::ArgInfo getSensorInfo(int, size_t, const std::string& key) const override
    {
        return getSensorInfo(key);
    }
    std::string readSensor(const std::string& key) const override
    {
        if (d_clock_source == "mimo" && key != "mimo_locked") {
            return "false";
        }
        const double age = unix_time() - d_clock_chosen_at;
        const bool locked = age >= d_args.number("locks_after") && !d_has_lost_lock;
        return locked || d_clock_source == "internal" ? "true" : "false";
    }
    std::string readSensor(int, size_t, const std::string&) const override
    {
        return d_args.flag("lo_unlocked") ? "false" : "true";
    }

protected:
    struct channel_settings {
        double lo = 1e9;
        double shift = 0;
        double gain = 30;
        double bandwidth = 18e6;
        bool agc = false;
    };

    arguments d_args;
    std::vector<channel_settings> d_channels;
    timekeeper d_time;
    double d_rate = 1e6;
    std::string d_mapping = "A";
    std::string d_clock_source = "internal";
    std::string d_time_source = "internal";
    std::atomic<bool> d_has_lost_lock = false;

private:
    std::string d_antenna = "RX2";
    double d_clock_chosen_at = 0;
    bool d_hides_agc = d_args.flag("hides_agc");
};

class file_device : public tuner
{
public:
    using tuner::tuner;

    names getStreamFormats(int, size_t) const override { return { SOAPY_SDR_CF32 }; }

    SoapySDR::Stream* setupStream(int direction, const std::string&,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs&) override
    {
        log_event("starting", unix_time());
        wait_for(d_args.number("slow_start"));
        if (d_args.flag("fail_start")) {
            throw std::runtime_error("the bus cannot carry this stream");
        }
        if (d_args.flag("halves_clock") && channels.size() == 2) {
            d_time.set_now(2 * d_time.now()); // The same ticks now stand for twice the time.
            for (auto& channel : d_channels) {
                channel.bandwidth = channel_settings{}.bandwidth;
            }
        }
        d_streamed = channels;
        d_receives = direction == SOAPY_SDR_RX;
        d_position = 0;
        d_first_sample_at.reset();
        d_unplugged_at = never;
        d_file = std::fstream(d_args.text("path"),
                              std::ios::binary | (d_receives ? std::ios::in : std::ios::out));
        if (d_receives) {
            skip(d_args.number("start_lag"));
        }
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    size_t getStreamMTU(SoapySDR::Stream*) const override
    {
        return static_cast<size_t>(d_args.number("mtu", d_args.number("block", 1024)));
    }

    int activateStream(SoapySDR::Stream*, int flags, long long time_ns, size_t) override
    {
        if (d_receives) {
            log_settings();
            log_event("first_sample", start_time(flags, time_ns));
        }
        d_active = true;
        return 0;
    }

    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        d_active = false;
        return 0;
    }

    void closeStream(SoapySDR::Stream*) override
    {
        d_file.close();
        if (d_first_sample_at) {
            std::filesystem::resize_file(d_args.text("path"),
                                         sent() * d_channels.size() * sizeof(sample));
        }
        log_event("closed", unix_time());
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long) override
    {
        if (is_unplugged()) {
            return failure();
        }
        const size_t width = d_channels.size();
        if (d_active && samples_until("overflow_at") == 0) {
            skip(d_args.number("overflow_size"));
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min({ count, samples_until("overflow_at"), samples_until("fail_after") });
        std::vector<sample> rows(d_active ? count * width : 0);
        d_file.read(reinterpret_cast<char*>(rows.data()),
                    static_cast<std::streamsize>(rows.size() * sizeof(sample)));
        count = d_file.gcount() / (width * sizeof(sample));
        if (count == 0) {
            if (d_active && !std::exchange(d_has_ended, true)) {
                log_event("file_ended", d_position);
            }
            wait_for(0.02);
            return SOAPY_SDR_TIMEOUT;
        }
        for (size_t port = 0; port < d_streamed.size(); ++port) {
            for (size_t t = 0; t < count; ++t) {
                static_cast<sample*>(buffers[port])[t] = rows[t * width + d_streamed[port]];
            }
        }
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = std::llround(static_cast<double>(d_position) / d_rate * 1e9);
        d_position += count;
        return static_cast<int>(count);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int& flags,
                    long long time_ns, long timeout_us) override
    {
        if (is_unplugged() && !d_args.flag("queues")) {
            return failure();
        }
        if (!d_first_sample_at) {
            begin(start_time(flags, time_ns));
        }
        count = std::min({ count, samples_until("fail_after"), await_free_space(timeout_us) });
        if (count == 0) {
            return SOAPY_SDR_TIMEOUT;
        }
        const size_t width = d_channels.size();
        std::vector<sample> rows(count * width);
        for (size_t port = 0; port < d_streamed.size(); ++port) {
            for (size_t t = 0; t < count; ++t) {
                rows[t * width + d_streamed[port]] = static_cast<const sample*>(buffers[port])[t];
            }
        }
        d_file
            .write(reinterpret_cast<const char*>(rows.data()),
                   static_cast<std::streamsize>(rows.size() * sizeof(sample)))
            .flush();
        d_position += count;
        if (samples_until("fail_after") == 0) {
            d_unplugged_at = unix_time();
        }
        return static_cast<int>(count);
    }

    int readStreamStatus(SoapySDR::Stream*, size_t&, int&, long long&, long timeout_us) override
    {
        wait_for(static_cast<double>(timeout_us) / 1e6);
        return SOAPY_SDR_TIMEOUT;
    }

private:
    template <typename Value>
    void log_event(const std::string& name, const Value& value) const
    {
        std::ofstream(d_args.text("log"), std::ios::app)
            << name << ' ' << std::setprecision(15) << value << '\n';
    }

    void begin(double time)
    {
        d_first_sample_at = time;
        d_unplugged_at = time + d_args.number("fail_after_seconds", never);
        d_has_lost_lock = d_args.flag("unlocks");
        log_settings();
        log_event("first_sample", time);
    }

    double start_time(int flags, long long time_ns) const
    {
        const bool timed = (flags & SOAPY_SDR_HAS_TIME) != 0;
        return timed ? d_time.to_unix(static_cast<double>(time_ns) / 1e9) : unix_time();
    }

    void log_settings() const
    {
        log_event("mapping", d_mapping);
        log_event("clock_source", d_clock_source);
        log_event("time_source", d_time_source);
        for (const size_t channel : d_streamed) {
            const auto& settings = d_channels[channel];
            const auto number = std::to_string(channel);
            log_event("frequency" + number, settings.lo + settings.shift);
            log_event("lo" + number, settings.lo);
            log_event("gain" + number, settings.gain);
            log_event("bandwidth" + number, settings.bandwidth);
            log_event("agc" + number, settings.agc);
        }
    }

    void skip(double samples)
    {
        d_position += static_cast<size_t>(samples);
        d_file.seekg(static_cast<std::streamoff>(d_position * d_channels.size() * sizeof(sample)));
    }

    size_t samples_until(const std::string& event) const
    {
        for (const double at : d_args.numbers(event)) {
            if (static_cast<size_t>(at) >= d_position) {
                return static_cast<size_t>(at) - d_position;
            }
        }
        return SIZE_MAX;
    }

    // The samples that have reached the air, if the stream closes now.
    size_t sent() const
    {
        const size_t passed = d_position - (d_args.flag("fifo") ? buffered() : 0);
        const auto block = static_cast<size_t>(d_args.number("block"));
        if (block == 0) {
            return passed;
        }
        const size_t blocks = passed / block;
        return (blocks - std::min(blocks, static_cast<size_t>(d_args.number("cancels", 4)))) *
               block;
    }

    bool is_unplugged() const
    {
        return samples_until("fail_after") == 0 || unix_time() >= d_unplugged_at;
    }

    int failure() const
    {
        if (d_args.flag("crashes")) {
            static_cast<void>(std::raise(SIGSEGV));
        }
        if (!d_args.flag("as_code")) {
            throw std::runtime_error("the cable is out");
        }
        wait_for(0.05);
        return SOAPY_SDR_STREAM_ERROR;
    }

    size_t buffered() const
    {
        const double until = std::min(unix_time(), d_unplugged_at);
        const double due = std::max(0.0, until - *d_first_sample_at) * d_rate;
        return d_position - std::min(d_position, static_cast<size_t>(due));
    }

    size_t await_free_space(long timeout_us) const
    {
        const auto size = static_cast<size_t>(d_args.number("fifo", never));
        const double deadline = unix_time() + static_cast<double>(timeout_us) / 1e6;
        while (buffered() >= size && unix_time() < deadline) {
            wait_for(0.001);
        }
        return size - std::min(size, buffered());
    }

    std::fstream d_file;
    std::vector<size_t> d_streamed;
    bool d_receives = false;
    bool d_active = false;
    bool d_has_ended = false;
    size_t d_position = 0;
    std::optional<double> d_first_sample_at;
    double d_unplugged_at = never;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& args)
{
    return args.count("path") != 0 ? SoapySDR::KwargsList{ args } : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& args) { return new file_device(args); }

const SoapySDR::Registry registration("onebitmimo_test", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
