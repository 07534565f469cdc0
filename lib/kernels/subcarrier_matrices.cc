// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of subcarrier_matrices.h: small complex matrices, one subcarrier in each lane.
//
// The operations are C = A diag(weights) B, Hermitian inverses, quadratic forms h S h^H, and
// changes of layout. A tile holds the matrices of 16 subcarriers. An entry is one matrix element of
// a tile: 16 values of I, then 16 of Q. "Rows" in move_square() are the other layout, with one row
// of interleaved I and Q for each subcarrier.
#include "kernels/subcarrier_matrices.h"
#include "kernels/scratch.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/subcarrier_matrices.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// One complex entry on `lanes` subcarriers.
struct vsubcarrier {
    vfloat i, q;

    static HWY_INLINE vsubcarrier from(const float* at)
    {
        return { load(at), load(at + tile_subcarriers) };
    }
    static HWY_INLINE vsubcarrier zero() { return { splat(0.0f), splat(0.0f) }; }
    HWY_INLINE void to(float* at) const
    {
        store(i, at);
        store(q, at + tile_subcarriers);
    }
    HWY_INLINE vsubcarrier conjugate() const { return { i, hn::Neg(q) }; }
    HWY_INLINE vsubcarrier operator*(vfloat factor) const { return { i * factor, q * factor }; }

    template <bool ConjugatesA>
    HWY_INLINE void add_product(vsubcarrier a, vsubcarrier b)
    {
        i = hn::MulAdd(a.i, b.i, i);
        q = hn::MulAdd(a.i, b.q, q);
        i = ConjugatesA ? hn::MulAdd(a.q, b.q, i) : hn::NegMulAdd(a.q, b.q, i);
        q = ConjugatesA ? hn::NegMulAdd(a.q, b.i, q) : hn::MulAdd(a.q, b.i, q);
    }
};

HWY_INLINE float* entry_at(const subcarrier_operand& m, size_t row, size_t column)
{
    return m.data + row * m.row_stride + column * m.column_stride;
}

/// The same matrices, from subcarrier `subcarrier` on.
HWY_INLINE subcarrier_operand from_subcarrier(subcarrier_operand m, size_t subcarrier)
{
    m.data += subcarrier / tile_subcarriers * m.tile_stride + subcarrier % tile_subcarriers;
    return m;
}

/// Large matrices are seldom in cache, and their order of use defeats the CPU's own prefetching.
HWY_INLINE void fetch_next_tile(const float* entry, size_t tile_stride)
{
    __builtin_prefetch(entry + tile_stride, 0, 2);
    __builtin_prefetch(entry + tile_stride + tile_subcarriers, 0, 2);
}

/// How A enters a product: as it is, conjugated, or conjugated and with weights.
enum class factor : uint8_t { plain, conjugate, weighted };

/// A part of a product for `lanes` subcarriers: the terms from `first` to `end` of each sum.
template <bool FetchesAhead>
struct partial_product {
    const subcarrier_product& job;
    const float* a;
    const float* b;
    float* c;
    size_t first, end;

    /// The Rows x Columns entries of C from (row, column), accumulated in registers.
    template <factor Kind, size_t Rows, size_t Columns>
    HWY_INLINE void block(size_t row, size_t column) const
    {
        const subcarrier_operand left = job.a, right = job.b, out = job.c;
        float* const to = c + row * out.row_stride + column * out.column_stride;
        vsubcarrier sums[Rows][Columns];
        HWY_UNROLL(4)
        for (size_t i = 0; i < Rows; ++i) {
            HWY_UNROLL(4)
            for (size_t j = 0; j < Columns; ++j) {
                sums[i][j] =
                    job.accumulates || first > 0
                        ? vsubcarrier::from(to + i * out.row_stride + j * out.column_stride)
                        : vsubcarrier::zero();
            }
        }
        const float* x = a + row * left.row_stride + first * left.column_stride;
        const float* y = b + column * right.column_stride + first * right.row_stride;
        for (size_t k = first; k < end; ++k, x += left.column_stride, y += right.row_stride) {
            // The passes over the same entries of A share the fetching of their next tile.
            if (FetchesAhead && column / 2 < Rows) {
                fetch_next_tile(x + column / 2 * left.row_stride, left.tile_stride);
            }
            vsubcarrier factors[Columns];
            HWY_UNROLL(4)
            for (size_t j = 0; j < Columns; ++j) {
                if (FetchesAhead && row == 0) {
                    fetch_next_tile(y + j * right.column_stride, right.tile_stride);
                }
                factors[j] = vsubcarrier::from(y + j * right.column_stride);
                if constexpr (Kind == factor::weighted) {
                    factors[j] = factors[j] * splat(job.weights[k]);
                }
            }
            HWY_UNROLL(4)
            for (size_t i = 0; i < Rows; ++i) {
                const vsubcarrier value = vsubcarrier::from(x + i * left.row_stride);
                HWY_UNROLL(4)
                for (size_t j = 0; j < Columns; ++j) {
                    sums[i][j].template add_product<Kind != factor::plain>(value, factors[j]);
                }
            }
        }
        HWY_UNROLL(4)
        for (size_t i = 0; i < Rows; ++i) {
            HWY_UNROLL(4)
            for (size_t j = 0; j < Columns; ++j) {
                sums[i][j].to(to + i * out.row_stride + j * out.column_stride);
                if (FetchesAhead && first == 0) {
                    fetch_next_tile(to + i * out.row_stride + j * out.column_stride,
                                    out.tile_stride);
                }
            }
        }
    }

    template <factor Kind, size_t Columns>
    HWY_INLINE void block_column(size_t column) const
    {
        constexpr size_t max_rows = many_registers ? 4 : 2;
        size_t row = job.hermitian ? column / max_rows * max_rows : 0;
        for (; row + max_rows <= job.rows; row += max_rows) {
            block<Kind, max_rows, Columns>(row, column);
        }
        for (; row < job.rows; ++row) {
            block<Kind, 1, Columns>(row, column);
        }
    }
};

/// Fills the upper triangle with the conjugates of the lower.
void mirror(const subcarrier_operand& m, size_t size)
{
    for (size_t i = 1; i < size; ++i) {
        for (size_t j = 0; j < i; ++j) {
            vsubcarrier::from(entry_at(m, i, j)).conjugate().to(entry_at(m, j, i));
        }
    }
}

template <factor Kind, bool FetchesAhead>
void multiply_all(const subcarrier_product job)
{
    // The sums are cut into parts whose entries of A, 16 KiB, stay in the first-level cache while B
    // passes. Shorter parts than the minimum would spend their time loading and storing C.
    constexpr size_t cached_entries = 128;
    constexpr size_t min_terms = 8;
    const size_t step = HWY_MAX(cached_entries / HWY_MAX(job.rows, 1), min_terms);
    for (size_t subcarrier = 0; subcarrier < job.tiles * tile_subcarriers; subcarrier += lanes) {
        for (size_t first = 0; first == 0 || first < job.depth; first += step) {
            const partial_product<FetchesAhead> part{ job,
                                                      from_subcarrier(job.a, subcarrier).data,
                                                      from_subcarrier(job.b, subcarrier).data,
                                                      from_subcarrier(job.c, subcarrier).data,
                                                      first,
                                                      HWY_MIN(first + step, job.depth) };
            size_t column = 0;
            for (; column + 2 <= job.columns; column += 2) {
                part.template block_column<Kind, 2>(column);
            }
            if (column < job.columns) {
                part.template block_column<Kind, 1>(column);
            }
        }
        if (job.hermitian) {
            mirror(from_subcarrier(job.c, subcarrier), job.rows);
        }
    }
}

template <factor Kind>
void multiply_kind(const subcarrier_product& job)
{
    // Operands beyond a second-level cache of 1 MiB are fetched ahead. That slows smaller ones.
    constexpr size_t cached_entries = 8192;
    const bool is_large = job.tiles * job.depth * (job.rows + job.columns) > cached_entries;
    (is_large ? multiply_all<Kind, true> : multiply_all<Kind, false>)(job);
}

void subcarrier_products(const subcarrier_product& job)
{
    if (job.weights != nullptr) {
        multiply_kind<factor::weighted>(job);
    } else if (job.conjugates_a) {
        multiply_kind<factor::conjugate>(job);
    } else {
        multiply_kind<factor::plain>(job);
    }
}

/// The sweep operator for pivot `p`, on the lower triangle. `scale` is 1 / pivot. Sweeping all
/// pivots of A leaves -A^-1.
HWY_INLINE void sweep(const subcarrier_operand& m, size_t size, size_t p, vfloat scale,
                      float* column)
{
    for (size_t i = 0; i < size; ++i) {
        (i < p ? vsubcarrier::from(entry_at(m, p, i)).conjugate()
               : vsubcarrier::from(entry_at(m, i, p)))
            .to(column + i * entry_floats);
    }
    for (size_t i = 0; i < size; ++i) {
        const vsubcarrier scaled = vsubcarrier::from(column + i * entry_floats) * scale;
        const vsubcarrier negative = scaled * splat(-1.0f);
        float* at = entry_at(m, i, 0);
        for (size_t j = 0; j <= i && i != p; ++j, at += m.column_stride) {
            vsubcarrier value = vsubcarrier::from(at);
            value.add_product<true>(vsubcarrier::from(column + j * entry_floats), negative);
            value.to(at);
        }
        if (i < p) {
            scaled.conjugate().to(entry_at(m, p, i));
        } else {
            (i > p ? scaled : vsubcarrier{ hn::Neg(scale), splat(0.0f) }).to(entry_at(m, i, p));
        }
    }
}

bool subcarrier_inverses(const subcarrier_operand& matrices, size_t size, const float* added,
                         size_t subcarriers)
{
    // A pivot below this fraction of its diagonal entry is mostly rounding error, and marks the
    // matrix as singular. A larger fraction would reject matrices that floats can still invert.
    constexpr float min_relative_pivot = 2e-6f;
    // Such a pivot becomes this multiple of the limit, or 1e-3 of the diagonal entry. Empirical: a
    // smaller value amplifies more rounding error, and a larger one regularizes more.
    constexpr float pivot_replacement = 500.0f;
    // Below this limit, 1 / pivot could overflow. The row and the column are then set to 0.
    constexpr float min_absolute_pivot = 1e-36f;
    thread_local scratch<float> storage;
    float* column = storage.reserve(size * (entry_floats + lanes));
    float* min_pivots = column + size * entry_floats;
    bool all_nonsingular = true;
    for (size_t subcarrier = 0; subcarrier < round_up(subcarriers, tile_subcarriers);
         subcarrier += lanes) {
        const subcarrier_operand m = from_subcarrier(matrices, subcarrier);
        for (size_t p = 0; p < size; ++p) {
            const vfloat value = load(entry_at(m, p, p)) + splat(added != nullptr ? added[p] : 0);
            vsubcarrier{ value, splat(0.0f) }.to(entry_at(m, p, p));
            store(value * splat(min_relative_pivot), min_pivots + p * lanes);
        }
        const auto is_used = hn::FirstN(
            floats(), subcarriers > subcarrier ? HWY_MIN(subcarriers - subcarrier, lanes) : 0);
        for (size_t p = 0; p < size; ++p) {
            const vfloat min_pivot = load(min_pivots + p * lanes);
            const vfloat pivot = load(entry_at(m, p, p));
            const auto is_nonzero = min_pivot > splat(min_absolute_pivot);
            const auto is_nonsingular = hn::And(is_nonzero, pivot > min_pivot);
            all_nonsingular &= hn::AllFalse(floats(), hn::AndNot(is_nonsingular, is_used));
            const vfloat regularized =
                hn::IfThenElse(is_nonsingular, pivot, min_pivot * splat(pivot_replacement));
            sweep(m, size, p, hn::IfThenElseZero(is_nonzero, splat(1.0f) / regularized), column);
        }
        for (size_t i = 0; i < size; ++i) {
            for (size_t j = 0; j <= i; ++j) {
                (vsubcarrier::from(entry_at(m, i, j)) * splat(-1.0f)).to(entry_at(m, i, j));
            }
        }
        mirror(m, size);
    }
    return all_nonsingular;
}

/// Adds h S h^H / 2 for `Rows` rows h, from the lower triangle of S and half of its diagonal.
template <size_t Rows>
HWY_INLINE void add_forms(const subcarrier_operand& h, const subcarrier_operand& s, size_t row,
                          size_t size, float* sums)
{
    vfloat half_forms[Rows];
    for (size_t i = 0; i < Rows; ++i) {
        half_forms[i] = load(sums + (row + i) * lanes);
    }
    for (size_t k = 0; k < size; ++k) {
        vsubcarrier lower[Rows];
        const vfloat half_diagonal = load(entry_at(s, k, k)) * splat(0.5f);
        HWY_UNROLL(4)
        for (size_t i = 0; i < Rows; ++i) {
            lower[i] = vsubcarrier::from(entry_at(h, row + i, k)).conjugate() * half_diagonal;
        }
        for (size_t i = 0; i < Rows; ++i) {
            fetch_next_tile(entry_at(h, row + i, k), h.tile_stride);
        }
        for (size_t l = 0; l < k; ++l) {
            const vsubcarrier off_diagonal = vsubcarrier::from(entry_at(s, k, l));
            HWY_UNROLL(4)
            for (size_t i = 0; i < Rows; ++i) {
                lower[i].template add_product<true>(vsubcarrier::from(entry_at(h, row + i, l)),
                                                    off_diagonal);
            }
        }
        HWY_UNROLL(4)
        for (size_t i = 0; i < Rows; ++i) {
            const vsubcarrier value = vsubcarrier::from(entry_at(h, row + i, k));
            half_forms[i] =
                hn::MulAdd(value.i, lower[i].i, hn::NegMulAdd(value.q, lower[i].q, half_forms[i]));
        }
    }
    for (size_t i = 0; i < Rows; ++i) {
        store(half_forms[i], sums + (row + i) * lanes);
    }
}

void quadratic_forms(const subcarrier_operand& h, const subcarrier_operand& s, size_t tiles,
                     size_t rows, size_t size, float* out)
{
    thread_local scratch<float> storage;
    float* sums = storage.reserve(rows * lanes);
    std::memset(sums, 0, rows * lanes * sizeof(float));
    for (size_t subcarrier = 0; subcarrier < tiles * tile_subcarriers; subcarrier += lanes) {
        size_t row = 0;
        for (; row + 4 <= rows; row += 4) {
            add_forms<4>(from_subcarrier(h, subcarrier), from_subcarrier(s, subcarrier), row, size,
                         sums);
        }
        for (; row < rows; ++row) {
            add_forms<1>(from_subcarrier(h, subcarrier), from_subcarrier(s, subcarrier), row, size,
                         sums);
        }
    }
    for (size_t row = 0; row < rows; ++row) {
        out[row] = 2 * hn::GetLane(hn::SumOfLanes(floats(), load(sums + row * lanes)));
    }
}

/// Transposes a block of lanes subcarriers x lanes floats, or its part within the array.
template <bool ToEntries, bool IsFull>
HWY_INLINE void move_square(const subcarrier_rows& job, size_t subcarrier, size_t first)
{
    const size_t width = IsFull ? lanes : HWY_MIN(lanes, 2 * job.count - first);
    float* entries = job.entries + subcarrier / tile_subcarriers * job.tile_stride +
                     subcarrier % tile_subcarriers + first * tile_subcarriers;
    const auto row = [&](size_t i) {
        return job.rows +
               (job.row_indices != nullptr ? job.row_indices[subcarrier + i] : subcarrier + i) *
                   job.stride +
               first;
    };
    vfloat square[lanes];
    HWY_UNROLL(16)
    for (size_t i = 0; i < lanes; ++i) {
        if constexpr (ToEntries) {
            square[i] = IsFull || subcarrier + i < job.subcarriers
                            ? load_first(floats(), row(i), width)
                            : splat(0.0f);
        } else {
            square[i] = i < width ? load(entries + i * tile_subcarriers) : splat(0.0f);
        }
        square[i] = square[i] * splat(job.scale);
    }
    transpose(square);
    HWY_UNROLL(16)
    for (size_t i = 0; i < lanes; ++i) {
        if (ToEntries && i < width) {
            store(square[i], entries + i * tile_subcarriers);
        } else if (!ToEntries && (IsFull || subcarrier + i < job.subcarriers)) {
            store_first(square[i], row(i), width);
        }
    }
}

template <bool ToEntries>
void move_all(const subcarrier_rows job)
{
    // A few entries of each of many tiles lie too far apart for the CPU's own prefetching.
    constexpr size_t min_subcarriers = 256, max_entries = 16, tiles_skipped = 2;
    const bool fetches_ahead = job.subcarriers >= min_subcarriers && job.count <= max_entries;
    for (size_t subcarrier = 0; subcarrier < round_up(job.subcarriers, tile_subcarriers);
         subcarrier += lanes) {
        for (size_t entry = 0;
             entry < job.count && fetches_ahead && subcarrier % tile_subcarriers == 0; ++entry) {
            fetch_next_tile(job.entries +
                                (subcarrier / tile_subcarriers + tiles_skipped) * job.tile_stride +
                                entry * entry_floats,
                            job.tile_stride);
        }
        for (size_t first = 0; first < 2 * job.count; first += lanes) {
            if (subcarrier + lanes <= job.subcarriers && first + lanes <= 2 * job.count) {
                move_square<ToEntries, true>(job, subcarrier, first);
            } else {
                move_square<ToEntries, false>(job, subcarrier, first);
            }
        }
    }
}

void to_entries(const subcarrier_rows& job) { move_all<true>(job); }
void to_rows(const subcarrier_rows& job) { move_all<false>(job); }

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(subcarrier_products);
HWY_EXPORT(subcarrier_inverses);
HWY_EXPORT(quadratic_forms);
HWY_EXPORT(to_entries);
HWY_EXPORT(to_rows);

void multiply_subcarriers(const subcarrier_product& job)
{
    HWY_DYNAMIC_DISPATCH(subcarrier_products)(job);
}

bool invert_subcarriers(const subcarrier_operand& matrices, size_t size, const float* added,
                        size_t subcarriers)
{
    return HWY_DYNAMIC_DISPATCH(subcarrier_inverses)(matrices, size, added, subcarriers);
}

void sum_quadratic_forms(const subcarrier_operand& h, const subcarrier_operand& s, size_t tiles,
                         size_t rows, size_t size, float* out)
{
    HWY_DYNAMIC_DISPATCH(quadratic_forms)(h, s, tiles, rows, size, out);
}

void rows_to_entries(const subcarrier_rows& job) { HWY_DYNAMIC_DISPATCH(to_entries)(job); }
void entries_to_rows(const subcarrier_rows& job) { HWY_DYNAMIC_DISPATCH(to_rows)(job); }

} // namespace gr::onebitmimo::kernels
#endif
