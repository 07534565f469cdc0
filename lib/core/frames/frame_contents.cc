// SPDX-License-Identifier: GPL-3.0-or-later
// Selects a frame's pilots by their kind, and draws its test data.
//
//     random         random QPSK, drawn anew for each frame
//     fixed          the random pilots of frame 0, in every frame
//     dft, hadamard  columns of that matrix; with OFDM, times a random QPSK mask for each frame
//     given          the caller's matrix, in every frame
#include "core/frames/frame_contents.h"
#include "core/numerics/checks.h"
#include "core/numerics/random.h"

namespace gr::onebitmimo::core {
namespace {

/// Far beyond any transmitter's range. It catches a power ratio that was given in place of dB.
constexpr double max_boost_db = 60;

/// Checks the name, and replaces "auto" by "dft" or "random".
std::string resolved_pilot_kind(const std::string& name, bool prefers_dft)
{
    std::vector<std::string> kinds = frame_contents::pilot_kinds();
    kinds.emplace_back("auto");
    const std::string& kind = kinds[choose("pilot_kind", name, kinds)];
    return kind != "auto" ? kind : prefers_dft ? "dft" : "random";
}

} // namespace

std::vector<std::string> frame_contents::pilot_kinds()
{
    return { "random", "fixed", "dft", "hadamard" };
}

// With OFDM, the arguments `pilots` and `data` count OFDM symbols. The members of the same names
// count vectors of one symbol per user, so they are larger by the number of subcarriers.
frame_contents::frame_contents(int64_t users, int64_t pilots, int64_t data,
                               const std::string& modulation, const std::string& pilot_kind,
                               const std::optional<complex_matrix>& pilot_symbols, int64_t seed,
                               const waveform_options& waveform, double pilot_boost_db)
    : grid(ofdm_grid::from(waveform)),
      users(checked_count("users", users, 1, max_users)),
      pilots(checked_count("pilots", pilots, 0, max_pilots / subcarriers()) * subcarriers()),
      data(checked_count("data", data, 1, max_data / subcarriers()) * subcarriers()),
      modulation(constellation::named(modulation)),
      pilot_kind(pilot_symbols ? "given"
                               : resolved_pilot_kind(pilot_kind, grid && pilots >= users)),
      seed(checked_nonnegative("seed", seed)),
      pilot_boost_db(checked_number("pilot_boost_db", pilot_boost_db, -max_boost_db, max_boost_db)),
      given_pilots(pilot_symbols),
      d_pilot_energy(std::pow(10, pilot_boost_db / 10))
{
    require_memory("the pilots (pilots x users)",
                   { items_of(this->pilots), users, sizeof(cfloat) });
    const std::string& kind = this->pilot_kind;
    cmatrix constant(0, users);
    if (pilot_symbols) {
        constant = checked_view("pilot_symbols", *pilot_symbols, this->pilots, users,
                                grid ? "pilots x subcarriers, users" : "pilots, users");
        require_pilot_for_each_user(constant);
        d_dependence = pilot_dependence::of(constant, subcarriers());
        d_pilot_energy *= to_double(constant).cwiseAbs2().mean();
    } else if (pilots > 0) {
        if (kind == "random") {
            return;
        }
        constant = kind == "fixed" ? draw_random_pilots(0)
                   : kind == "dft" ? dft_pilots(pilots, users)
                                   : hadamard_pilots(pilots, users);
        if (grid && kind != "fixed") {
            d_pattern = std::move(constant);
            return;
        }
    }
    d_constant_pilots = boosted(std::move(constant));
}

shared_symbols frame_contents::boosted(cmatrix unboosted) const
{
    if (pilot_boost_db != 0) {
        unboosted *= static_cast<float>(std::pow(10, pilot_boost_db / 20));
    }
    return std::make_shared<const cmatrix>(std::move(unboosted));
}

cmatrix frame_contents::draw_random_pilots(uint64_t frame) const
{
    return grid ? random_ofdm_pilots(pilots / subcarriers(), subcarriers(), users, seed, frame)
                : random_pilots(pilots, users, seed, frame);
}

shared_symbols frame_contents::pilot_symbols(uint64_t frame) const
{
    if (d_constant_pilots) {
        return d_constant_pilots;
    }
    return boosted(d_pattern.size() > 0 ? masked_pilots(d_pattern, subcarriers(), seed, frame)
                                        : draw_random_pilots(frame));
}

shared_symbols frame_contents::pilot_symbols(const frame_numbers& frame) const
{
    if (d_constant_pilots || frame.users.empty()) {
        return pilot_symbols(frame.common);
    }
    return std::make_shared<const cmatrix>(
        frame.by_user([this](uint64_t number) { return *pilot_symbols(number); }));
}

void frame_contents::data_labels(const frame_numbers& frame, int64_t first, int64_t count,
                                 uint8_t* out) const
{
    if (frame.users.empty()) {
        data_labels(frame.common, first, count, out);
        return;
    }
    Eigen::Map<matrix<uint8_t>>(out, count, users) = frame.by_user([&](uint64_t number) {
        matrix<uint8_t> labels(count, users);
        data_labels(number, first, count, labels.data());
        return labels;
    });
}

void frame_contents::data_labels(uint64_t frame, int64_t first, int64_t count, uint8_t* out) const
{
    const int64_t size = count * users;
    random_stream{ seed, purpose::data, frame }.bytes(first * users, size, out);
    const auto mask = static_cast<uint8_t>(modulation.order() - 1);
    for (int64_t i = 0; i < size; ++i) {
        out[i] &= mask;
    }
}

void frame_contents::data_symbols(uint64_t frame, int64_t first, int64_t count, cfloat* out) const
{
    if (!modulation.is_gaussian()) {
        thread_local std::vector<uint8_t> labels;
        labels.resize(count * users);
        data_labels(frame, first, count, labels.data());
        modulation.map(labels.data(), count * users, out);
        return;
    }
    // Gaussian values come in independent sequences, each from its start. Longer ones would waste
    // more at the ends of a piece, and shorter ones would be seeded more often.
    constexpr int64_t sequence_symbols = 512;
    std::array<cfloat, sequence_symbols> sequence;
    const random_stream stream{ seed, purpose::data, frame };
    for (int64_t next = first * users, end = next + count * users; next < end;) {
        const int64_t offset = next % sequence_symbols;
        const int64_t taken = std::min(sequence_symbols - offset, end - next);
        stream.gaussians(next / sequence_symbols, std::sqrt(0.5f), 2 * (offset + taken),
                         reals(sequence.data()));
        out = std::copy_n(&sequence.at(offset), taken, out);
        next += taken;
    }
}

} // namespace gr::onebitmimo::core
