// SPDX-License-Identifier: GPL-3.0-or-later
// sign(H x + n) by distributed arithmetic, in three steps:
//
//  1. x is split into bit planes (bit_planes.h). A group is the four bits of two users in one
//     plane, and a table holds its 16 possible contributions to s = H x. So s is a sum of table
//     rows, in 16-bit fixed point.
//  2. sign_threshold compares the uniform number behind n with Phi(-s / sigma), also in 16 bits.
//  3. Where the two are closer than their errors, about once in a thousand signs, s and n are
//     computed in floats.
//
// Lanes run across the I and Q of antennas, in strips whose tables fit the first-level cache.
//
// H is M antennas x K users, x has a row of K symbols for each time, and the noise is n = sigma
// Phi^-1(u) for a uniform u from a counter-based generator. Plane p holds the signs in x = sum over
// p of +-levels.weights[p], for I and for Q. In fixed point, s is in units of sigma /
// 2^(fraction_bits - shift).
#include "kernels/noisy_signs.h"
#include "kernels/targets.h"

#include <algorithm>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/noisy_signs.cc"
#include <hwy/foreach_target.h>

#include "kernels/channel_noise-inl.h"
#include "kernels/sign_threshold-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// Each step of the shift doubles the range of s and halves its resolution, here to sigma / 16.
constexpr int max_shift = 7;

/// In sigmas. With a larger rounding error, ever more signs need the slow computation in floats.
constexpr float max_rounding_error = 0.25f;
/// 2^15 - 1, less a margin for the rounding of floats.
constexpr int max_fixed_point_sum = 32700;

size_t group_count(const flat_channel& channel, const level_grid& levels)
{
    return levels.planes * ceil_div(channel.users, 2);
}

/// The smallest shift with which s cannot overflow, or max_shift + 1 if there is none.
int shift_for(const flat_channel& channel, const level_grid& levels, float sigma)
{
    float largest = 0;
    for (size_t plane = 0; plane < levels.planes; ++plane) {
        largest += levels.weights[plane] * channel.largest_sum;
    }
    const auto max_sum = static_cast<float>(max_fixed_point_sum - group_count(channel, levels));
    int shift = 0;
    while (shift <= max_shift && !(std::ldexp(largest / sigma, fraction_bits - shift) < max_sum)) {
        ++shift;
    }
    return shift;
}

bool can_draw(const flat_channel& channel, const level_grid& levels, float sigma)
{
    if (lanes < 4 || !(sigma > min_fixed_point_sigma)) {
        return false;
    }
    const int shift = shift_for(channel, levels, sigma);
    return shift <= max_shift &&
           rounding_error_bound(shift, group_count(channel, levels)) <= max_rounding_error;
}

float max_row_sum(const float* transpose, size_t antennas, size_t users)
{
    vfloat largest = splat(0.0f);
    for (size_t i = 0; i < 2 * antennas; i += lanes) {
        vfloat sum = splat(0.0f);
        for (size_t k = 0; k < users; ++k) {
            sum = sum +
                  hn::Abs(load_first(floats(), transpose + 2 * k * antennas + i, 2 * antennas - i));
        }
#if HWY_TARGET != HWY_SCALAR
        largest = hn::Max(largest, sum + hn::Reverse2(floats(), sum));
#endif
    }
    return hn::GetLane(hn::MaxOfLanes(floats(), largest));
}

#if HWY_TARGET == HWY_SCALAR
void draw(const flat_channel& /*channel*/, const level_grid& /*levels*/, const plane_symbols& /*x*/,
          const noise_field& /*noise*/, uint64_t /*first_row*/, uint8_t* /*out*/)
{
    std::abort(); // can_draw() is false.
}
#else

constexpr size_t short_lanes = 2 * lanes;
constexpr size_t strip_vectors = 4; ///< A strip's tables stay in the first-level cache.
constexpr size_t strip_lanes = strip_vectors * short_lanes;

/// A row of a strip, with a bit set for each ambiguous sign.
struct ambiguous_row {
    uint64_t bits[2];
    uint64_t row;
};

struct position {
    uint32_t row;
    uint32_t column; ///< 2 m for I of antenna m, and 2 m + 1 for Q.
};

struct sign_job {
    const flat_channel& channel;
    const level_grid& levels;
    const plane_symbols& x;
    const noise_field& noise;
    uint64_t first_row;
    int shift;
    size_t groups;
    size_t row_bytes;
    int16_t* table;
    uint32_t* entries; ///< For each row and group, the offset of its entry in the table.
    uint64_t* row_keys;
    uint8_t* signs; ///< Padded by one vector.
    ambiguous_row* ambiguous_rows;
    std::vector<position>& ambiguous_signs;

    /// Fills `entries` and `row_keys`.
    HWY_NOINLINE void find_entries() const
    {
        const size_t pairs = groups / levels.planes;
        const hn::CappedTag<uint32_t, 8> d;
        constexpr size_t step = hn::MaxLanes(d);
        const auto positions = hn::Iota(d, 0);
        const auto nibbles = hn::ShiftLeft<2>(positions);
        const size_t rows = x.rows;
        const size_t row_bits = 2 * channel.users;
        for (size_t row = 0; row < rows; ++row) {
            row_keys[row] = row_key(noise.keys[0], first_row + row);
        }
        uint32_t* to = entries;
        for (size_t row = 0; row < rows; ++row) {
            for (size_t group = 0, plane = 0; group < groups;
                 group += pairs, to += pairs, ++plane) {
                const uint8_t* bytes = x.planes + plane * x.plane_stride;
                for (size_t first = 0; first < pairs; first += step) {
                    // With an odd number of users, the last two bits select among equal entries.
                    const size_t bit = row_bits * row + 4 * first;
                    uint64_t bits = 0;
                    std::memcpy(&bits, bytes + bit / 8, sizeof(bits));
                    const auto choices =
                        hn::And(hn::Set(d, static_cast<uint32_t>(bits >> (bit % 8))) >> nibbles,
                                hn::Set(d, 15));
                    const auto entry =
                        hn::ShiftLeft<4>(positions +
                                         hn::Set(d, static_cast<uint32_t>(group + first))) +
                        choices;
                    hn::StoreU(hn::ShiftLeft<hwy::CeilLog2(strip_lanes)>(entry), d, to + first);
                }
            }
        }
    }

    /// A user's contribution to a vector of s, for the symbols scale (1 + j) and scale (-1 + j).
    HWY_INLINE void user_terms(size_t user, size_t column, float scale, vfloat* terms) const
    {
        const size_t width = 2 * channel.antennas;
        const vfloat h =
            user < channel.users && column < width
                ? splat(scale) * load_first(floats(), channel.transpose + user * width + column,
                                            width - column)
                : splat(0.0f);
        const vfloat swapped = hn::Reverse2(floats(), h);
        const vfloat rotated = hn::OddEven(swapped, hn::Neg(swapped));
        terms[0] = rotated + h;
        terms[1] = rotated - h;
    }

    /// Fills the table, groups x 16 x strip_lanes, for the strip that starts at `column`.
    HWY_NOINLINE void tabulate(size_t column, size_t vectors) const
    {
        const float units_per_value = std::ldexp(1 / noise.sigma, fraction_bits - shift);
        const size_t pairs = groups / levels.planes;
        for (size_t group = 0; group < groups; ++group) {
            const float scale = units_per_value * levels.weights[group / pairs];
            int16_t* to = table + 16 * group * strip_lanes;
            for (size_t i = 0; i < vectors * short_lanes; i += short_lanes) {
                vfloat low[2][4];
                vfloat high[2][2];
                for (size_t half = 0; half < 2; ++half) {
                    user_terms(2 * (group % pairs), column + i + half * lanes, scale, low[half]);
                    user_terms(2 * (group % pairs) + 1, column + i + half * lanes, scale,
                               high[half]);
                    low[half][2] = hn::Neg(low[half][1]);
                    low[half][3] = hn::Neg(low[half][0]);
                }
                HWY_UNROLL(8)
                for (size_t entry = 0; entry < 8; ++entry) {
                    const auto rounded = [&](size_t half) HWY_ATTR {
                        return hn::BitCast(shorts(), low[half][entry % 4] + high[half][entry / 4] +
                                                         splat(rounding_offset));
                    };
                    const vshort sum = hn::ConcatEven(shorts(), rounded(1), rounded(0));
                    store(sum, to + entry * strip_lanes + i);
                    store(hn::Neg(sum), to + (15 - entry) * strip_lanes + i);
                }
            }
        }
    }

    template <size_t Vectors>
    HWY_NOINLINE void draw_strip(size_t column, const sign_threshold& shared_threshold) const
    {
        tabulate(column, Vectors);
        const sign_threshold threshold = shared_threshold;
        const uint32_t* antenna_keys = noise.antenna_keys.data() + column / 2;
        const int16_t* const entry_base = table;
        const size_t count = groups;
        const size_t rows = x.rows;
        const size_t stride = row_bytes;
        const uint32_t* entry = entries;
        const uint64_t* keys = row_keys;
        uint8_t* out = signs + column / 8;
        ambiguous_row* next = ambiguous_rows;
        for (size_t row = 0; row < rows; ++row, out += stride, entry += count) {
            vshort sums[Vectors];
            for (size_t v = 0; v < Vectors; ++v) {
                sums[v] = hn::Load(shorts(), entry_base + entry[0] + v * short_lanes);
            }
            for (size_t group = 1; group < count; ++group) {
                const int16_t* from = entry_base + entry[group];
                for (size_t v = 0; v < Vectors; ++v) {
                    sums[v] = sums[v] + hn::Load(shorts(), from + v * short_lanes);
                }
            }
            const vword low = splat_word(keys[row]);
            const vword high = splat_word(keys[row] >> 32U);
            uint32_t any = 0;
            HWY_UNROLL(4)
            for (size_t v = 0; v < strip_vectors; ++v) {
                sign_threshold::decision found{};
                if (v < Vectors) {
                    const vword uniform =
                        uniform_high_bits(load(antenna_keys + v * lanes), low, high);
                    found = threshold.decide(sums[v], hn::BitCast(shorts(), uniform));
                    std::memcpy(out + v * short_lanes / 8, &found.negative, short_lanes / 8);
                }
                std::memcpy(reinterpret_cast<uint8_t*>(next->bits) + v * short_lanes / 8,
                            &found.ambiguous, short_lanes / 8);
                any |= found.ambiguous;
            }
            next->row = row;
            next += any != 0 ? 1 : 0; // A branch would be mispredicted.
        }
        std::for_each(ambiguous_rows, next, [&](const ambiguous_row& found) HWY_ATTR {
            collect_ambiguous(found, column);
        });
    }

    /// Appends the position of each set bit of `found` to ambiguous_signs.
    void collect_ambiguous(const ambiguous_row& found, size_t column) const
    {
        constexpr uint64_t used = strip_lanes < 64 ? (1ULL << (strip_lanes % 64)) - 1 : ~0ULL;
        uint64_t low = found.bits[0] & used;
        uint64_t high = strip_lanes > 64 ? found.bits[1] : 0;
        do {
            const bool is_high = low == 0;
            const size_t at = column + (is_high ? 64 : 0) +
                              hwy::Num0BitsBelowLS1Bit_Nonzero64(is_high ? high : low);
            high &= high - (is_high ? 1 : 0);
            low &= low - 1;
            if (at < 2 * channel.antennas) {
                ambiguous_signs.push_back(
                    { static_cast<uint32_t>(found.row), static_cast<uint32_t>(at) });
            }
        } while ((low | high) != 0);
    }

    /// Terms whose sum over the lanes is I or Q of one antenna's H x.
    HWY_INLINE vfloat exact_parts(position at) const
    {
        const size_t width = 2 * channel.users;
        const float* h = channel.h + at.column / 2 * width;
        const float* symbols = x.values + at.row * width;
        vfloat real_terms = splat(0.0f);
        vfloat imaginary_terms = splat(0.0f);
        for (size_t i = 0; i < width; i += lanes) {
            const vfloat a = load_first(floats(), h + i, width - i);
            const vfloat b = load_first(floats(), symbols + i, width - i);
            real_terms = hn::MulAdd(a, b, real_terms);
            imaginary_terms = hn::MulAdd(a, hn::Reverse2(floats(), b), imaginary_terms);
        }
        return hn::IfThenElse(splat(static_cast<float>(at.column % 2)) > splat(0.0f),
                              imaginary_terms, hn::OddEven(hn::Neg(real_terms), real_terms));
    }

    /// Recomputes up to `lanes` signs, one in each lane.
    HWY_NOINLINE void resolve_in_floats(const position* positions, size_t count) const
    {
        vfloat parts[lanes];
        // For each sign: the antenna's key, the two halves of the row's key, the row's key for the
        // low bits of u, and whether the sign is of Q.
        uint32_t keys[5][lanes];
        for (size_t i = 0; i < lanes; ++i) {
            const position at = positions[std::min(i, count - 1)];
            parts[i] = exact_parts(at);
            keys[0][i] = noise.antenna_keys.data()[at.column / 2];
            keys[1][i] = static_cast<uint32_t>(row_keys[at.row]);
            keys[2][i] = static_cast<uint32_t>(row_keys[at.row] >> 32U);
            keys[3][i] = static_cast<uint32_t>(row_key(noise.keys[1], first_row + at.row));
            keys[4][i] = at.column % 2;
        }
        for (size_t left = lanes; left > 1; left /= 2) { // Lane i gets the sum of parts[i].
            for (size_t i = 0; i < left / 2; ++i) {
                parts[i] = hn::ConcatEven(floats(), parts[2 * i + 1], parts[2 * i]) +
                           hn::ConcatOdd(floats(), parts[2 * i + 1], parts[2 * i]);
            }
        }
        auto pair = noise_pair::of(uniform_high_bits(load(keys[0]), load(keys[1]), load(keys[2])),
                                   load(keys[3]));
        // Moves each lane's wanted noise, I or Q, into q().
        pair.swap_where(load(keys[4]) == splat_word(0));
        const uint32_t negative = mask_bits(
            floats(), hn::MulAdd(pair.q().value(), splat(noise.sigma), parts[0]) < splat(0.0f));
        for (size_t i = 0; i < count; ++i) {
            uint8_t& byte = signs[positions[i].row * row_bytes + positions[i].column / 8];
            const unsigned bit = positions[i].column % 8;
            byte = static_cast<uint8_t>((byte & ~(1U << bit)) | (negative >> i & 1U) << bit);
        }
    }

    void run() const
    {
        find_entries();
        const sign_threshold threshold(shift, groups);
        const size_t width = 2 * channel.antennas;
        // From the right, since the last strip writes into the start of the next row.
        for (size_t strip = ceil_div(width, strip_lanes); strip-- > 0;) {
            const size_t column = strip * strip_lanes;
            const size_t vectors = ceil_div(width - column, short_lanes);
            (this->*(vectors == 1   ? &sign_job::draw_strip<1>
                     : vectors == 2 ? &sign_job::draw_strip<2>
                     : vectors == 3 ? &sign_job::draw_strip<3>
                                    : &sign_job::draw_strip<strip_vectors>))(column, threshold);
        }
        for (size_t i = 0; i < ambiguous_signs.size(); i += lanes) {
            resolve_in_floats(&ambiguous_signs[i], std::min(lanes, ambiguous_signs.size() - i));
        }
        // Clears the spare bits in each row's last byte.
        for (size_t row = 1; row <= x.rows && width % 8 != 0; ++row) {
            signs[row * row_bytes - 1] &= (1U << (width % 8)) - 1;
        }
    }
};

void draw(const flat_channel& channel, const level_grid& levels, const plane_symbols& x,
          const noise_field& noise, uint64_t first_row, uint8_t* out)
{
    thread_local scratch<int16_t> table;
    thread_local scratch<uint32_t> entries;
    thread_local scratch<uint64_t> row_keys;
    thread_local scratch<uint8_t> signs;
    thread_local scratch<ambiguous_row> ambiguous_rows;
    thread_local std::vector<position> ambiguous_signs;
    ambiguous_signs.clear();
    const size_t groups = group_count(channel, levels);
    const size_t row_bytes = ceil_div(channel.antennas, 4);
    sign_job{ channel,
              levels,
              x,
              noise,
              first_row,
              shift_for(channel, levels, noise.sigma),
              groups,
              row_bytes,
              table.reserve(16 * groups * strip_lanes),
              entries.reserve(x.rows * groups + 8),
              row_keys.reserve(x.rows),
              signs.reserve(x.rows * row_bytes + short_lanes),
              ambiguous_rows.reserve(x.rows + 1),
              ambiguous_signs }
        .run();
    std::memcpy(out, signs.data(), x.rows * row_bytes);
}
#endif

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(max_row_sum);
HWY_EXPORT(can_draw);
HWY_EXPORT(draw);

float largest_row_sum(const float* transpose, size_t antennas, size_t users)
{
    return HWY_DYNAMIC_DISPATCH(max_row_sum)(transpose, antennas, users);
}

bool can_draw_signs(const flat_channel& channel, const level_grid& levels, float sigma)
{
    return HWY_DYNAMIC_DISPATCH(can_draw)(channel, levels, sigma);
}

void draw_signs(const flat_channel& channel, const level_grid& levels, const plane_symbols& x,
                const noise_field& noise, uint64_t first_row, uint8_t* out)
{
    HWY_DYNAMIC_DISPATCH(draw)(channel, levels, x, noise, first_row, out);
}

} // namespace gr::onebitmimo::kernels
#endif
