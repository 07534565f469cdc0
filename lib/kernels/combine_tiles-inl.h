// SPDX-License-Identifier: GPL-3.0-or-later
// Cache blocking for the kernels that compute F^H y with look-up tables in SIMD registers.
//
// F (`filter`) is M antennas x K users. A row of `signs` is one y, as 2 M bits (weights.inputs),
// and gives 2 K real outputs (weights.outputs): I and Q of each user. An output is the sum of one
// tabulated partial sum for each group of signs (distributed arithmetic). The `lanes` lanes of a
// vector run across rows, so the signs are transposed first, and the results transposed back. Rows
// of `out` are `stride` floats apart.
//
//     group   a few consecutive signs of a row, which select one partial sum
//     entry   the partial sums of one group and output, in Tile::entry_floats floats of the table
//     chunk   the groups that are decoded together
//     tile    `span` rows x tile_outputs outputs, whose sums stay in registers
//     band    the outputs that are finished together
//     totals  the sums over the chunks so far, a band's outputs x `span` rows
//
// A Tile type has decode(), which turns a chunk's signs into table indices; accumulate(), which
// adds the chunk's entries to the totals; and result(), which gives a vector of rows of one output.
#if defined(ONEBITMIMO_COMBINE_TILES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBITMIMO_COMBINE_TILES_INL_H
#undef ONEBITMIMO_COMBINE_TILES_INL_H
#else
#define ONEBITMIMO_COMBINE_TILES_INL_H
#endif

#include "kernels/combine.h"
#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

constexpr size_t band_outputs = 64; ///< A chunk's table for these stays in the second-level cache.
constexpr size_t tile_outputs = 4;
constexpr size_t tile_vectors = many_registers ? 4 : 2;

/// Calls visit(first output of a tile, first group of a chunk, number of groups) in the order of
/// the table: by band, then chunk, then tile. Each such block is stored by group, then output.
template <class Visit>
HWY_INLINE void for_each_table_block(size_t outputs, size_t groups, size_t chunk_groups,
                                     const Visit& visit)
{
    for (size_t band = 0; band < outputs; band += band_outputs) {
        for (size_t chunk = 0; chunk < groups; chunk += chunk_groups) {
            for (size_t tile = band; tile < HWY_MIN(outputs, band + band_outputs);
                 tile += tile_outputs) {
                visit(tile, chunk, HWY_MIN(chunk_groups, groups - chunk));
            }
        }
    }
}

/// A tile's four outputs (I and Q of two users), summed over a group of `Bits` signs. Each lane has
/// another sign pattern.
template <size_t Bits>
struct partial_sums {
    vfloat signs[Bits];

    /// Lane i has the pattern (first + i) % period, in which a set bit is a negative sign.
    HWY_INLINE explicit partial_sums(uint32_t first = 0, uint32_t period = lanes)
    {
        const vword pattern = hn::And(hn::Iota(words(), first), splat_word(period - 1));
        for (size_t bit = 0; bit < Bits; ++bit) {
            const auto set = hn::TestBit(pattern, splat_word(1U << bit));
            signs[bit] = hn::IfThenElse(hn::RebindMask(floats(), set), splat(-1.0f), splat(1.0f));
        }
    }

    /// Parity is 0 if the group starts with an I sign, and 1 if with a Q sign.
    /// `f` points to the first user's weight, and `second_user` is the offset of the other's. Only
    /// the first `count` signs exist.
    template <size_t Parity>
    HWY_INLINE void add(const float* f, size_t outputs, size_t second_user, size_t count,
                        vfloat* sums) const
    {
        HWY_UNROLL(5)
        for (size_t bit = 0; bit < Bits; ++bit) {
            if (bit < count) {
                // An I sign multiplies conj(f) = (a, -b), and a Q sign j conj(f) = (b, a).
                const size_t q = (Parity + bit) % 2;
                const float* w = f + (Parity + bit) / 2 * outputs;
                const vfloat rotated = q != 0 ? signs[bit] : hn::Neg(signs[bit]);
                sums[0] = hn::MulAdd(signs[bit], splat(w[q]), sums[0]);
                sums[1] = hn::MulAdd(rotated, splat(w[1 - q]), sums[1]);
                sums[2] = hn::MulAdd(signs[bit], splat(w[second_user + q]), sums[2]);
                sums[3] = hn::MulAdd(rotated, splat(w[second_user + 1 - q]), sums[3]);
            }
        }
    }

    /// Sets the four `sums` of `group`, for the outputs from number `tile` on.
    HWY_INLINE void of(const float* filter, const sign_weights& sizes, size_t tile, size_t group,
                       vfloat* sums) const
    {
        // A padding user repeats the one before it, and is never stored.
        const size_t second_user = tile + 2 < sizes.outputs ? 2 : 0;
        const size_t input = group * Bits;
        const float* f = filter + input / 2 * sizes.outputs + tile;
        sums[0] = sums[1] = sums[2] = sums[3] = splat(0.0f);
        if (input % 2 == 0) {
            add<0>(f, sizes.outputs, second_user, sizes.inputs - input, sums);
        } else {
            add<1>(f, sizes.outputs, second_user, sizes.inputs - input, sums);
        }
    }
};

/// gather_words() in fewer steps for rows of exactly `Words` words. Returns false for other rows.
template <size_t Words>
HWY_INLINE bool gather_short_rows(const uint8_t* signs, size_t size, size_t bytes, size_t span,
                                  uint32_t* columns)
{
    if (Words >= lanes || bytes != 4 * Words) {
        return false;
    }
    for (size_t t = 0; t < span; t += lanes) {
        vword block[Words];
        for (size_t i = 0; i < Words; ++i) {
            block[i] = load_bytes(signs, t * bytes + 4 * lanes * i, size);
        }
        transpose<Words>(block);
        for (size_t i = 0; i < Words; ++i) {
            store(block[i], columns + i * span + t);
        }
    }
    return true;
}

/// Transposes rows of `bytes` bytes, so that word w of row t is at columns[w * span + t]. `size`
/// bytes may be read. Bits past a row's end are arbitrary, and have weights of zero. It is not
/// inlined, so that all Tile types share its long code.
inline HWY_NOINLINE void gather_words(const uint8_t* signs, size_t size, size_t bytes, size_t span,
                                      uint32_t* columns)
{
    if (gather_short_rows<2>(signs, size, bytes, span, columns) ||
        gather_short_rows<4>(signs, size, bytes, span, columns) ||
        gather_short_rows<8>(signs, size, bytes, span, columns)) {
        return;
    }
    for (size_t t = 0; t < span; t += lanes) {
        for (size_t word = 0; 4 * word < bytes; word += lanes) {
            vword square[lanes];
            HWY_UNROLL(16)
            for (size_t i = 0; i < lanes; ++i) {
                square[i] = load_bytes(signs, (t + i) * bytes + 4 * word, size);
            }
            transpose(square);
            HWY_UNROLL(16)
            for (size_t i = 0; i < lanes; ++i) {
                if (4 * (word + i) < bytes) {
                    store(square[i], columns + (word + i) * span + t);
                }
            }
        }
    }
}

/// Writes `Width` outputs from `first` of `lanes` rows, of which `rows` exist.
template <class Tile, size_t Width>
HWY_INLINE void scatter_block(const sign_weights& weights, const float* totals, size_t first,
                              size_t row, size_t rows, float* out, size_t stride)
{
    vfloat square[lanes];
    HWY_UNROLL(16)
    for (size_t i = 0; i < lanes; ++i) {
        square[i] = i < Width ? Tile::result(weights, first + i, totals + i * Tile::span, row)
                              : splat(0.0f);
    }
    transpose(square);
    const size_t count = weights.outputs - first;
    if (rows >= lanes && count >= lanes) {
        HWY_UNROLL(16)
        for (size_t i = 0; i < lanes; ++i) {
            store(square[i], out + i * stride);
        }
        return;
    }
    HWY_UNROLL(16)
    for (size_t i = 0; i < lanes; ++i) {
        if (i < rows) {
            store_first(square[i], out + i * stride, count);
        }
    }
}

/// Transposes the totals of a band of outputs back into rows.
template <class Tile>
HWY_INLINE void scatter(const sign_weights& weights, const float* totals, size_t band, size_t rows,
                        float* out, size_t stride)
{
    for (size_t row = 0; row < rows; row += lanes) {
        for (size_t o = band; o < HWY_MIN(weights.outputs, band + band_outputs); o += lanes) {
            const float* output_totals = totals + (o - band) * Tile::span;
            float* to = out + row * stride + o;
            if (weights.outputs - o > lanes / 2) {
                scatter_block<Tile, lanes>(weights, output_totals, o, row, rows - row, to, stride);
            } else {
                scatter_block<Tile, lanes / 2>(weights, output_totals, o, row, rows - row, to,
                                               stride);
            }
        }
    }
}

/// Prefetches a range of memory in `steps` parts, so that the loads overlap with computation.
class gradual_prefetch
{
public:
    gradual_prefetch(const void* start, size_t bytes, size_t steps)
        : d_start(start), d_bytes(bytes), d_step(round_up(ceil_div(bytes, steps), 64))
    {
    }

    HWY_INLINE void step()
    {
        for (const size_t end = HWY_MIN(d_bytes, d_done + d_step); d_done < end; d_done += 64) {
            prefetch(d_start, d_done);
        }
    }

private:
    const void* d_start;
    size_t d_bytes, d_step, d_done = 0;
};

/// Combines the first `tiles` * span of the remaining rows, and reads the table once for all.
template <class Tile>
void run_tiles(const sign_weights& weights, const uint8_t* signs, size_t rows_left, size_t tiles,
               float* out, size_t stride)
{
    constexpr size_t span = Tile::span;
    thread_local scratch<uint32_t> column_storage;
    thread_local scratch<float> total_storage;
    // The spare words let decode() read a whole chunk past a row's end.
    const size_t column_size = (weights.inputs / 32 + 5) * span;
    uint32_t* columns = column_storage.reserve(tiles * column_size);
    float* totals = total_storage.reserve(tiles * band_outputs * span);

    const size_t bytes = ceil_div(weights.inputs, 8);
    for (size_t i = 0; i < tiles; ++i) {
        gather_words(signs + i * span * bytes, (rows_left - i * span) * bytes, bytes, span,
                     columns + i * column_size);
    }
    const size_t groups = ceil_div(weights.inputs, Tile::group_bits);
    const float* table = weights.table.data();
    const size_t steps =
        ceil_div(groups, Tile::chunk_groups) * ceil_div(weights.outputs, tile_outputs);
    gradual_prefetch next_signs(signs + HWY_MIN(span, rows_left) * bytes,
                                tiles == 1 ? span * bytes : 0, steps);
    gradual_prefetch results(
        out, tiles == 1 && stride == weights.outputs ? span * stride * sizeof(float) : 0, steps);
    Tile tile;
    for (size_t band = 0; band < weights.outputs; band += band_outputs) {
        const size_t outputs = HWY_MIN(band_outputs, weights.outputs - band);
        for (size_t chunk = 0; chunk < groups; chunk += Tile::chunk_groups) {
            const size_t count = HWY_MIN(Tile::chunk_groups, groups - chunk);
            for (size_t i = 0; i < tiles; ++i) {
                tile.decode(columns + i * column_size, chunk, count);
                for (size_t o = 0; o < outputs; o += tile_outputs) {
                    next_signs.step();
                    results.step();
                    tile.accumulate(table + o * count * Tile::entry_floats, count, chunk == 0,
                                    totals + (i * band_outputs + o) * span);
                }
            }
            table += round_up(outputs, tile_outputs) * count * Tile::entry_floats;
        }
        for (size_t i = 0; i < tiles; ++i) {
            scatter<Tile>(weights, totals + i * band_outputs * span, band,
                          HWY_MIN(span, rows_left - i * span), out + i * span * stride, stride);
        }
    }
}

/// Writes F^H y for all `rows` rows. Tile<n> takes n vectors of rows, and the last rows get a
/// smaller n.
template <template <size_t> class Tile>
HWY_INLINE void combine_in_tiles(const sign_weights& weights, const uint8_t* signs, size_t rows,
                                 float* out, size_t stride)
{
    using full_tile = Tile<tile_vectors>;
    constexpr size_t span = full_tile::span;
    // A table above 512 KiB is taken not to stay in the second-level cache. Many rows then share
    // each pass over it, at the cost of a larger array of totals.
    constexpr size_t max_cached_floats = 128 << 10;
    constexpr size_t rows_per_pass = 1024;
    const size_t table =
        weights.inputs / full_tile::group_bits * weights.outputs * full_tile::entry_floats;
    const size_t bytes = ceil_div(weights.inputs, 8);
    for (size_t row = 0; row < rows;) {
        const size_t rows_left = rows - row;
        const size_t tiles = table > max_cached_floats
                                 ? HWY_MIN(rows_per_pass / span, ceil_div(rows_left, span))
                                 : 1;
        (rows_left > span / 2        ? run_tiles<full_tile>
         : rows_left > Tile<1>::span ? run_tiles<Tile<tile_vectors / 2>>
                                     : run_tiles<Tile<1>>)(weights, signs + row * bytes, rows_left,
                                                           tiles, out + row * stride, stride);
        row += tiles * span;
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
