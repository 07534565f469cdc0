// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks that measure a link. Input 0 is soft symbols. Broken frames, which an early
// frame_start tag cut short, are left out.
//
// Without input 1, the labels that were sent are those of user_source, regenerated from the seed
// and the frame number. Input 1 gives them instead: the data of frames 0, 1, 2 and so on, or from
// the number in a frame_start tag on its first item. Without input 1, frames with the tag
// custom_data are skipped.
//
// A frame with the tag settings_changed resets a probe.
//
// A getter without `user` covers all users.
//
// A frame_log has a value for each user: of the symbol errors and then of the bit errors, of the
// rate, or of the NMSE.
#pragma once

#include <gnuradio/onebitmimo/error_tally.h>
#include <gnuradio/onebitmimo/frame_format.h>
#include <gnuradio/onebitmimo/frame_log.h>
#include <gnuradio/onebitmimo/stream_block.h>

#include <array>

namespace gr::onebitmimo {

/// Counts symbol and bit errors. After each frame it sends a dictionary to the port
/// `report`, and one float to each of the optional outputs: 0 is the BER, 1 the SER.
class ONEBITMIMO_API error_probe : virtual public stream_block, public detail::frame_log
{
public:
    using sptr = std::shared_ptr<error_probe>;

    /// The run ends with the frame that reaches `max_errors` symbol errors or `max_symbols`.
    /// With `window`, the float outputs cover only that many of the latest frames.
    static sptr make(const frame_format& format, std::optional<int64_t> max_errors = {},
                     std::optional<int64_t> max_symbols = {}, std::optional<int64_t> window = {});

    /// The symbol errors of one user, or of all users.
    virtual error_tally symbol_tally(std::optional<int64_t> user = {}) const = 0;
    /// The bit errors of one user, or of all users.
    virtual error_tally bit_tally(std::optional<int64_t> user = {}) const = 0;

    /// The frames that were not measured, since they carry no test data.
    virtual uint64_t frames_skipped() const = 0;

    /// Forgets all counts. Any message to the port `reset` does the same.
    virtual void reset() = 0;
};

/// The mean of a quantity over frames, and that mean's standard error. NaN until known.
struct frame_average {
    uint64_t frames;
    double mean;
    double standard_error;
};

/// Mutual information in bits per user, taken for each frame and user, then averaged.
class ONEBITMIMO_API information_probe : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<information_probe>;

    /// Refuses frames of fewer than least_data() data vectors.
    static sptr make(const frame_format& format);
    /// The fewest data vectors per frame that give an unbiased result for this modulation.
    static int64_t least_data(const frame_format& format);

    /// Between the symbols sent and the hard decisions.
    virtual frame_average hard(std::optional<int64_t> user = {}) const = 0;
    /// Between the symbols sent and the soft symbols.
    virtual frame_average soft(std::optional<int64_t> user = {}) const = 0;
    /// The frames that were not measured, since they carry no test data.
    virtual uint64_t frames_skipped() const = 0;
    /// Forgets all frames.
    virtual void reset() = 0;

    /// Internal: sums that can be added over runs, for a user or for the users' mean.
    using run_sums = std::array<double, 13>;
    /// Internal: those sums.
    virtual run_sums sums(std::optional<int64_t> user) const = 0;
    /// Internal: the sum and the sum of squares over frames, of hard() and then of soft().
    static std::array<double, 4> moments(const run_sums& sums);
};

/// The achievable rate with Gaussian symbols, in bits per user and data symbol. Its input 1 takes
/// the symbols that were sent, and not labels.
class ONEBITMIMO_API rate_probe : virtual public stream_block, public detail::frame_log
{
public:
    using sptr = std::shared_ptr<rate_probe>;

    /// Refuses other modulations, and frames of fewer than least_data() data vectors.
    static sptr make(const frame_format& format);
    /// The fewest data vectors per frame that give an unbiased result.
    static int64_t least_data();

    /// For a decoder that knows each frame's gain: taken for each frame and user, then averaged.
    virtual frame_average rate(std::optional<int64_t> user = {}) const = 0;
    /// The use-and-then-forget bound, for a decoder that knows only the mean gain of all frames.
    virtual frame_average rate_uatf(std::optional<int64_t> user = {}) const = 0;
    /// The frames that were not measured, since they carry no test data.
    virtual uint64_t frames_skipped() const = 0;
    /// Forgets all frames.
    virtual void reset() = 0;

    /// Internal: sums that can be added over runs.
    virtual std::vector<double> sums() const = 0;
    /// Internal: from such sums, rate(), rate_uatf(), and then each user's rate().
    static std::vector<frame_average> averages(const std::vector<double>& sums);
};

/// Compares the tags `csi` (the estimate, about gain * H) and `channel` (the true H). It has no
/// input 1.
class ONEBITMIMO_API estimate_probe : virtual public stream_block, public detail::frame_log
{
public:
    using sptr = std::shared_ptr<estimate_probe>;
    static sptr make(const frame_format& format);

    /// The sum over frames of |csi / gain - H|^2.
    virtual double error_energy() const = 0;
    /// The sum over frames of |H|^2. error_energy() divided by this sum is the NMSE.
    virtual double channel_energy() const = 0;
    /// The NMSE's 95% confidence interval. NaN with fewer than two frames.
    virtual std::pair<double, double> nmse_interval() const = 0;
    /// Forgets all frames.
    virtual void reset() = 0;

    /// Internal: sums that can be added over runs.
    using run_sums = std::array<double, 6>;
    /// Internal: those sums.
    virtual run_sums sums() const = 0;
    /// Internal: the interval of an NMSE over `frames` frames, from the sums of some of them.
    static std::pair<double, double> interval(double nmse, double frames, const run_sums& sums);
};

namespace detail {

/// Internal: keeps up to `max_rows` soft symbol vectors and a channel estimate, for a display. It
/// copies no more until take() has fetched them.
class ONEBITMIMO_API snapshot_probe : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<snapshot_probe>;
    static sptr make(const frame_format& format, int64_t max_rows);

    /// Soft symbols, and the tag `csi`. Either has no rows if there is nothing new.
    virtual std::pair<complex_matrix, complex_matrix> take() = 0;

    /// Whether the input has come to its end.
    virtual bool has_ended() const = 0;
};

} // namespace detail
} // namespace gr::onebitmimo
