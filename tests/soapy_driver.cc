// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver for the tests: it receives from, and transmits to, a file of interleaved
// complex floats. Arguments: path, channels, and optionally overflow_at and overflow_size.
// After the file's end it stays quiet.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <complex>
#include <fstream>
#include <thread>

namespace {

using sample = std::complex<float>;

class file_device : public SoapySDR::Device
{
public:
    explicit file_device(const SoapySDR::Kwargs& args)
        : d_path(args.at("path")),
          d_channels(std::stoul(args.at("channels"))),
          d_overflow_at(args.count("overflow_at") != 0 ? std::stoul(args.at("overflow_at"))
                                                       : SIZE_MAX),
          d_overflow_size(args.count("overflow_size") != 0 ? std::stoul(args.at("overflow_size"))
                                                           : 0)
    {
    }

    size_t getNumChannels(int) const override { return d_channels; }
    bool hasHardwareTime(const std::string&) const override { return true; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return { { 1e3, 1e8 } }; }
    SoapySDR::Range getGainRange(int, size_t) const override { return { 0, 60 }; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return { SOAPY_SDR_CF32 };
    }

    SoapySDR::Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        d_file.open(d_path,
                    std::ios::binary | (direction == SOAPY_SDR_RX ? std::ios::in : std::ios::out));
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long) override
    {
        if (d_position == d_overflow_at) {
            d_position += d_overflow_size;
            d_file.seekg(static_cast<std::streamoff>(d_position * d_channels * sizeof(sample)));
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, d_position < d_overflow_at ? d_overflow_at - d_position : count);
        std::vector<sample> rows(count * d_channels);
        d_file.read(reinterpret_cast<char*>(rows.data()),
                    static_cast<std::streamsize>(rows.size() * sizeof(sample)));
        count = d_file.gcount() / (d_channels * sizeof(sample));
        if (count == 0) {
            std::this_thread::sleep_for(std::chrono::milliseconds(20));
            return SOAPY_SDR_TIMEOUT;
        }
        for (size_t i = 0; i < count * d_channels; ++i) {
            static_cast<sample*>(buffers[i % d_channels])[i / d_channels] = rows[i];
        }
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = std::llround(static_cast<double>(d_position) / d_rate * 1e9);
        d_position += count;
        return static_cast<int>(count);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int&, long long,
                    long) override
    {
        std::vector<sample> rows(count * d_channels);
        for (size_t i = 0; i < rows.size(); ++i) {
            rows[i] = static_cast<const sample*>(buffers[i % d_channels])[i / d_channels];
        }
        d_file
            .write(reinterpret_cast<const char*>(rows.data()),
                   static_cast<std::streamsize>(rows.size() * sizeof(sample)))
            .flush();
        return static_cast<int>(count);
    }

private:
    std::string d_path;
    size_t d_channels;
    size_t d_overflow_at;
    size_t d_overflow_size;
    std::fstream d_file;
    size_t d_position = 0;
    double d_rate = 1e6;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& args)
{
    return args.count("path") != 0 ? SoapySDR::KwargsList{ args } : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& args) { return new file_device(args); }

const SoapySDR::Registry registration("onebitmimo_test", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
