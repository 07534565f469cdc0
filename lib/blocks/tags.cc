// SPDX-License-Identifier: GPL-3.0-or-later
// Converts between the PMT values of a frame's tags and the core's types. Any block can write these
// tags, so their types and sizes are checked when they are read.
//
// The tag `csi` (channel state information) holds the estimate of H, and `csi_info` a dictionary of
// its statistics. `channel` holds the true H, and `carrier` the frequency and phase offsets.
#include "blocks/tags.h"
#include "core/numerics/checks.h"

#include <algorithm>
#include <atomic>

namespace gr::onebitmimo::impl {
namespace {

/// The entries of `csi_info` that are scalars, each with its member of core::csi.
const auto& info_fields()
{
    static const std::array<std::pair<pmt::pmt_t, double core::csi::*>, 5> fields = { {
        { pmt::intern("gain"), &core::csi::gain },
        { pmt::intern("error_variance"), &core::csi::error_variance },
        { pmt::intern("noise_variance"), &core::csi::noise_variance },
        { pmt::intern("reliability"), &core::csi::reliability },
        { pmt::intern("length_share"), &core::csi::length_share },
    } };
    return fields;
}

/// The optional entries of `csi_info` that are covariances: users x users, or with OFDM also one
/// such matrix for each subcarrier.
const auto& info_matrices()
{
    static const std::array<std::pair<pmt::pmt_t, core::cmatrix core::csi::*>, 2> fields = { {
        { pmt::intern("error_covariance"), &core::csi::error_covariance },
        { pmt::intern("posterior_covariance"), &core::csi::posterior_covariance },
    } };
    return fields;
}

struct other_info_keys {
    pmt::pmt_t adc_bits = pmt::intern("adc_bits");
    pmt::pmt_t adc_step = pmt::intern("adc_step");
    pmt::pmt_t antenna_statistics = pmt::intern("antenna_statistics");
    pmt::pmt_t spatial_prior = pmt::intern("spatial_prior");
    pmt::pmt_t nmse_gain = pmt::intern("nmse_gain");
    pmt::pmt_t user_powers = pmt::intern("user_powers");
};

const other_info_keys& info_keys()
{
    static const other_info_keys all;
    return all;
}

pmt::pmt_t value_of(const pmt::pmt_t& key,
                    const std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>>& entries)
{
    const auto found = std::find_if(entries.begin(), entries.end(),
                                    [&](const auto& entry) { return entry.first == key; });
    return found == entries.end() ? nullptr : found->second;
}

double real_value(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    core::require(pmt::is_real(value) || pmt::is_integer(value), key,
                  " in a frame's tags must be a real number");
    return pmt::to_double(value);
}

core::cview checked_matrix_value(const pmt::pmt_t& key, const pmt::pmt_t& value,
                                 std::optional<int64_t> wanted_rows, int64_t columns)
{
    core::require(pmt::is_c32vector(value), key, " in a frame's tags must be a c32vector");
    size_t size = 0;
    const core::cfloat* values = pmt::c32vector_elements(value, size);
    const int64_t rows = wanted_rows.value_or(static_cast<int64_t>(size) / columns);
    core::require(static_cast<int64_t>(size) == rows * columns, key, " in a frame's tags has ",
                  size, " values, not ", rows, " x ", columns, ": give all blocks the same sizes");
    return { values, rows, columns };
}

Eigen::ArrayXd checked_vector_value(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    core::require(pmt::is_f64vector(value), key, " in csi_info must be an f64vector");
    size_t size = 0;
    const double* values = pmt::f64vector_elements(value, size);
    return Eigen::Map<const Eigen::ArrayXd>(values, static_cast<int64_t>(size));
}

/// The entries adc_bits and adc_step of a mixed array, which have a value for each antenna. `steps`
/// may be null.
core::adc_groups mixed_adcs(const pmt::pmt_t& bits, const pmt::pmt_t& steps, int64_t antennas)
{
    const std::vector<int32_t> each = pmt::s32vector_elements(bits);
    const Eigen::ArrayXd step_values = steps ? checked_vector_value(info_keys().adc_step, steps)
                                             : Eigen::ArrayXd::Constant(antennas, NAN);
    core::require(static_cast<int64_t>(each.size()) == antennas && step_values.size() == antennas &&
                      !(step_values <= 0).any(),
                  "adc_bits and adc_step in csi_info must have a value for each of the ", antennas,
                  " antennas, and a step must be positive");
    core::adc_groups groups = core::group_by_bits({ each.begin(), each.end() });
    for (core::adc_group& group : groups) {
        group.adc = core::adc_model(group.adc.bits(), step_values(group.antennas[0]));
    }
    return groups;
}

/// The inverse of mixed_adcs().
std::pair<pmt::pmt_t, pmt::pmt_t> bits_and_steps(const core::adc_groups& groups)
{
    std::vector<int32_t> bits;
    std::vector<double> steps;
    for (const core::adc_model& adc : core::adc_of_each_antenna(groups)) {
        bits.push_back(adc.bits());
        steps.push_back(adc.step());
    }
    return { pmt::init_s32vector(bits.size(), bits), pmt::init_f64vector(steps.size(), steps) };
}

} // namespace

pmt::pmt_t matrix_pool::make(const core::cmatrix& value)
{
    const auto size = static_cast<size_t>(value.size());
    // A vector can be reused only after its tag has left all buffers downstream. A larger pool
    // makes that more likely, but holds more memory. The values are empirical.
    constexpr size_t min_kept = 4;
    constexpr size_t pool_values = 2 << 20; // Complex values in all vectors together: 16 MiB.
    constexpr size_t overhead_values = 256; // Added to each size, to limit the count of small ones.
    const size_t max_kept = min_kept + pool_values / (size + overhead_values);
    pmt::pmt_t vector;
    // A full pool drops its oldest vector even if that is in use. Otherwise a tag that is never
    // released would prevent the reuse of all later ones.
    if (!d_issued.empty() && (d_issued.front().use_count() == 1 || d_issued.size() >= max_kept)) {
        if (d_issued.front().use_count() == 1 && pmt::length(d_issued.front()) == size) {
            // Orders the writes below after the reads of the thread that released the vector.
            std::atomic_thread_fence(std::memory_order_acquire);
            vector = d_issued.front();
        }
        d_issued.pop_front();
    }
    vector = vector ? vector : pmt::make_c32vector(size, 0);
    size_t length = 0;
    std::copy_n(value.data(), size, pmt::c32vector_writable_elements(vector, length));
    d_issued.push_back(vector);
    return vector;
}

const tag_keys& keys()
{
    static const tag_keys all;
    return all;
}

uint64_t parse_frame_number(const pmt::pmt_t& value)
{
    core::require(pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0),
                  "a frame_start tag must hold the frame's number, as a uint64");
    return pmt::to_uint64(value);
}

bool frame_tags::is_frame_key(const pmt::pmt_t& key)
{
    const tag_keys& k = keys();
    return key == k.frame_start || key == k.user_frame_numbers || key == k.custom_data ||
           key == k.channel || key == k.channel_noise || key == k.adc_step || key == k.carrier ||
           key == k.csi || key == k.csi_info;
}

pmt::pmt_t frame_tags::get(const pmt::pmt_t& key) const { return value_of(key, d_entries); }

void frame_tags::set(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    erase(key);
    d_entries.emplace_back(key, value);
}

void frame_tags::erase(const pmt::pmt_t& key)
{
    d_entries.erase(std::remove_if(d_entries.begin(), d_entries.end(),
                                   [&](const auto& entry) { return entry.first == key; }),
                    d_entries.end());
}

bool frame_tags::has_custom_data() const
{
    const pmt::pmt_t value = get(keys().custom_data);
    return value != nullptr && pmt::is_true(value);
}

core::frame_numbers frame_tags::numbers(uint64_t common, int64_t users) const
{
    const pmt::pmt_t value = get(keys().user_frame_numbers);
    if (value == nullptr) {
        return { common, {} };
    }
    core::require(pmt::is_s32vector(value) && static_cast<int64_t>(pmt::length(value)) == users,
                  "the tag user_frame_numbers must be an s32vector with a number for each of the ",
                  users, " users");
    return { common, pmt::s32vector_elements(value) };
}

core::cview frame_tags::matrix(const pmt::pmt_t& key, std::optional<int64_t> antennas,
                               int64_t users) const
{
    const pmt::pmt_t value = get(key);
    core::require(value != nullptr, "a frame has no ", key, " tag on its first item: put a ",
                  key == keys().csi ? "channel_estimator" : "channel",
                  " block upstream, with the same frame_format");
    return checked_matrix_value(key, value, antennas, users);
}

void frame_tags::set_matrix(const pmt::pmt_t& key, const core::cmatrix& value)
{
    set(key, d_matrices.make(value));
}

core::csi frame_tags::estimate(std::optional<int64_t> antennas, int64_t users,
                               int64_t subcarriers) const
{
    core::csi result;
    const core::cview h =
        matrix(keys().csi, antennas ? std::optional(*antennas * subcarriers) : antennas, users);
    result.h.resize(h.rows(), users);
    std::copy_n(h.data(), h.size(), result.h.data()); // Twice as fast as Eigen's loop.
    const pmt::pmt_t info = get(keys().csi_info);
    if (info == nullptr) {
        return result;
    }
    core::require(pmt::is_dict(info), "the csi_info tag must be a dictionary");
    // Traverse the dictionary once. pmt::dict_ref would traverse it for each key.
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> entries;
    for (pmt::pmt_t rest = info; !pmt::is_null(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t pair = pmt::car(rest);
        entries.emplace_back(pmt::car(pair), pmt::cdr(pair));
    }
    const auto entry = [&entries](const pmt::pmt_t& key) { return value_of(key, entries); };
    for (const auto& [key, field] : info_fields()) {
        if (const auto value = entry(key)) {
            result.*field = real_value(key, value);
        }
    }
    const auto number = [&](const pmt::pmt_t& key, double absent) {
        const auto value = entry(key);
        return value ? real_value(key, value) : absent;
    };
    if (const auto bits = entry(info_keys().adc_bits); bits && pmt::is_s32vector(bits)) {
        result.mixed = mixed_adcs(bits, entry(info_keys().adc_step), h.rows() / subcarriers);
        if (const auto value = entry(info_keys().antenna_statistics)) {
            const auto values = checked_vector_value(info_keys().antenna_statistics, value);
            result.set_antenna_statistics(values.data(), values.size(), h.rows() / subcarriers);
        }
    } else {
        const double adc_bits =
            core::checked_number("adc_bits in csi_info", number(info_keys().adc_bits, /*absent=*/0),
                                 0, core::adc_model::max_bits);
        result.adc = core::adc_model(static_cast<int64_t>(adc_bits),
                                     number(info_keys().adc_step, /*absent=*/NAN));
    }
    for (const auto& [key, field] : info_matrices()) {
        if (const auto value = entry(key)) {
            const bool is_shared = pmt::is_c32vector(value) &&
                                   static_cast<int64_t>(pmt::length(value)) == users * users;
            result.*field =
                checked_matrix_value(key, value, is_shared ? users : subcarriers * users, users);
        }
    }
    if (const auto value = entry(info_keys().nmse_gain)) {
        result.nmse_gains =
            pmt::is_f64vector(value)
                ? checked_vector_value(info_keys().nmse_gain, value)
                : Eigen::ArrayXd::Constant(1, real_value(info_keys().nmse_gain, value));
    }
    if (const auto value = entry(info_keys().user_powers)) {
        result.user_powers = checked_vector_value(info_keys().user_powers, value);
    }
    const pmt::pmt_t spatial_prior = entry(info_keys().spatial_prior);
    result.spatial_prior = spatial_prior && pmt::is_true(spatial_prior);
    core::check_csi(result);
    return result;
}

void frame_tags::set_estimate(const core::csi& estimate)
{
    set_matrix(keys().csi, estimate.h);
    pmt::pmt_t info = pmt::make_dict();
    // pmt::acons is faster than pmt::dict_add, which first searches for the key.
    const auto add = [&info](const pmt::pmt_t& key, const pmt::pmt_t& value) {
        info = pmt::acons(key, value, info);
    };
    if (estimate.mixed.empty()) {
        add(info_keys().adc_bits, pmt::from_long(estimate.adc.bits()));
    } else {
        const auto [bits, steps] = bits_and_steps(estimate.mixed);
        add(info_keys().adc_bits, bits);
        add(info_keys().adc_step, steps);
    }
    if (const auto& values = estimate.antenna_statistics; values.size() > 0) {
        add(info_keys().antenna_statistics, pmt::init_f64vector(values.size(), values.data()));
    }
    if (const auto& gains = estimate.nmse_gains; gains.size() > 0) {
        add(info_keys().nmse_gain, gains.size() == 1
                                       ? pmt::from_double(gains(0))
                                       : pmt::init_f64vector(gains.size(), gains.data()));
    }
    for (const auto& [key, field] : info_fields()) {
        add(key, pmt::from_double(estimate.*field));
    }
    for (const auto& [key, field] : info_matrices()) {
        if (const core::cmatrix& values = estimate.*field; values.size() > 0) {
            add(key, pmt::init_c32vector(values.size(), values.data()));
        }
    }
    if (estimate.adc.has_fixed_step()) {
        add(info_keys().adc_step, pmt::from_double(estimate.adc.step()));
    }
    if (const auto& powers = estimate.user_powers; powers.size() > 0) {
        add(info_keys().user_powers, pmt::init_f64vector(powers.size(), powers.data()));
    }
    if (estimate.spatial_prior) {
        add(info_keys().spatial_prior, pmt::PMT_T);
    }
    set(keys().csi_info, info);
}

core::carrier_state frame_tags::sync_state(const core::frame_contents& format,
                                           int64_t antennas) const
{
    core::carrier_state state;
    const pmt::pmt_t tag = get(keys().carrier);
    if (tag == nullptr) {
        return state;
    }
    core::require(pmt::is_f32vector(tag) && pmt::length(tag) > 0,
                  "the carrier tag must be an f32vector with values");
    size_t size = 0;
    const float* values = pmt::f32vector_elements(tag, size);
    if (format.is_ofdm()) {
        state.ofdm = core::ofdm_sync_state::from(values, size, format, antennas);
    } else {
        state.single_carrier = core::phase_track::from(values, size, format);
    }
    return state;
}

double frame_tags::channel_noise() const
{
    const pmt::pmt_t value = get(keys().channel_noise);
    return value != nullptr ? real_value(keys().channel_noise, value) : NAN;
}

double frame_tags::adc_step() const
{
    const pmt::pmt_t value = get(keys().adc_step);
    const double step = value != nullptr ? real_value(keys().adc_step, value) : NAN;
    core::require(!(step <= 0), "the adc_step tag must be positive");
    return step;
}

core::link_model frame_tags::with_adc_step(core::link_model link) const
{
    const auto set_step = [step = adc_step()](core::adc_model& adc) {
        if (adc.has_full_scale()) {
            adc = core::adc_model(adc.bits(), step);
        }
    };
    set_step(link.adc);
    for (core::adc_group& group : link.mixed) {
        set_step(group.adc);
    }
    return link;
}

core::csi frame_tags::perfect_csi(const core::observations& y, const core::frame_contents& format,
                                  const core::link_model& link) const
{
    core::csi result;
    result.h = matrix(keys().channel, y.antennas * format.subcarriers(), format.users);
    result.noise_variance = std::isnan(link.noise_variance) ? channel_noise() : link.noise_variance;
    const double occupancy = format.is_ofdm() ? format.ofdm().occupancy() : 1;
    // Only the first row identifies the ADC, since a streaming block may have no more than that.
    // The last argument is the expected power at the ADC's input.
    result.identify_adcs(y.slice(0, 1), link,
                         occupancy * static_cast<double>(format.users) * link.channel_power *
                                 link.symbol_energy +
                             result.noise_variance);
    return result;
}

detail::custom_method frame_tags::with_true_channel(detail::custom_method estimator) const
{
    if (estimator.call) {
        estimator.call = [this, call = estimator.call](const complex_matrix& y,
                                                       const complex_matrix& x,
                                                       detail::frame_info info) {
            if (const pmt::pmt_t tag = get(keys().channel); tag && pmt::is_c32vector(tag)) {
                info.true_channel = { /*rows=*/1, static_cast<int64_t>(pmt::length(tag)),
                                      pmt::c32vector_elements(tag) };
            }
            return call(y, x, info);
        };
    }
    return estimator;
}

} // namespace gr::onebitmimo::impl
