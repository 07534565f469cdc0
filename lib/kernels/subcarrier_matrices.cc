// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/subcarrier_matrices.h"
#include "kernels/scratch.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/subcarrier_matrices.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

struct vtone {
    vfloat i, q;

    static HWY_INLINE vtone from(const float* at) { return { load(at), load(at + tile_tones) }; }
    static HWY_INLINE vtone zero() { return { splat(0.0f), splat(0.0f) }; }
    HWY_INLINE void to(float* at) const
    {
        store(i, at);
        store(q, at + tile_tones);
    }
    HWY_INLINE vtone conjugate() const { return { i, hn::Neg(q) }; }
    HWY_INLINE vtone operator*(vfloat factor) const { return { i * factor, q * factor }; }

    template <bool ConjugatesA>
    HWY_INLINE void add_product(vtone a, vtone b)
    {
        i = hn::MulAdd(a.i, b.i, i);
        q = hn::MulAdd(a.i, b.q, q);
        i = ConjugatesA ? hn::MulAdd(a.q, b.q, i) : hn::NegMulAdd(a.q, b.q, i);
        q = ConjugatesA ? hn::NegMulAdd(a.q, b.i, q) : hn::MulAdd(a.q, b.i, q);
    }
};

HWY_INLINE float* entry_at(const tone_operand& m, size_t row, size_t column)
{
    return m.data + row * m.row_stride + column * m.column_stride;
}

/// The same matrices, from subcarrier `tone` on.
HWY_INLINE tone_operand from_tone(tone_operand m, size_t tone)
{
    m.data += tone / tile_tones * m.tile_stride + tone % tile_tones;
    return m;
}

/// Large matrices are seldom in cache, and their order of use defeats the CPU's own prefetching.
HWY_INLINE void fetch_next_tile(const float* entry, size_t tile_stride)
{
    __builtin_prefetch(entry + tile_stride, 0, 2);
    __builtin_prefetch(entry + tile_stride + tile_tones, 0, 2);
}

enum class factor : uint8_t { plain, conjugate, weighted };

template <factor Kind, size_t Rows, size_t Columns>
HWY_NOINLINE void block(const tone_product& job, size_t row, size_t column)
{
    vtone sums[Rows][Columns];
    HWY_UNROLL(4)
    for (size_t i = 0; i < Rows; ++i) {
        HWY_UNROLL(4)
        for (size_t j = 0; j < Columns; ++j) {
            sums[i][j] =
                job.accumulates ? vtone::from(entry_at(job.c, row + i, column + j)) : vtone::zero();
        }
    }
    // The passes over the same rows of A share the fetching of their next tile.
    const size_t passes = ceil_div(job.hermitian ? row + Rows : job.columns, 2);
    const float* a = entry_at(job.a, row, 0);
    const float* b = entry_at(job.b, 0, column);
    for (size_t k = 0; k < job.depth; ++k, a += job.a.column_stride, b += job.b.row_stride) {
        for (size_t i = column / 2; i < Rows; i += passes) {
            fetch_next_tile(a + i * job.a.row_stride, job.a.tile_stride);
        }
        for (size_t j = 0; j < Columns && row == 0; ++j) {
            fetch_next_tile(b + j * job.b.column_stride, job.b.tile_stride);
        }
        vtone right[Columns];
        HWY_UNROLL(4)
        for (size_t j = 0; j < Columns; ++j) {
            right[j] = vtone::from(b + j * job.b.column_stride);
            if constexpr (Kind == factor::weighted) {
                right[j] = right[j] * splat(job.weights[k]);
            }
        }
        HWY_UNROLL(4)
        for (size_t i = 0; i < Rows; ++i) {
            const vtone left = vtone::from(a + i * job.a.row_stride);
            HWY_UNROLL(4)
            for (size_t j = 0; j < Columns; ++j) {
                sums[i][j].template add_product<Kind != factor::plain>(left, right[j]);
            }
        }
    }
    const tone_operand c = job.c;
    HWY_UNROLL(4)
    for (size_t i = 0; i < Rows; ++i) {
        HWY_UNROLL(4)
        for (size_t j = 0; j < Columns; ++j) {
            sums[i][j].to(entry_at(c, row + i, column + j));
            fetch_next_tile(entry_at(c, row + i, column + j), c.tile_stride);
        }
    }
}

template <factor Kind, size_t Rows>
void block_row(const tone_product& job, size_t row)
{
    const size_t columns = job.hermitian ? row + Rows : job.columns;
    size_t column = 0;
    for (; column + 2 <= columns; column += 2) {
        block<Kind, Rows, 2>(job, row, column);
    }
    if (column < columns) {
        block<Kind, Rows, 1>(job, row, column);
    }
}

void mirror(const tone_operand& m, size_t size)
{
    for (size_t i = 1; i < size; ++i) {
        for (size_t j = 0; j < i; ++j) {
            vtone::from(entry_at(m, i, j)).conjugate().to(entry_at(m, j, i));
        }
    }
}

template <factor Kind>
void multiply_all(const tone_product& whole)
{
    constexpr size_t most_rows = many_registers ? 4 : 2;
    tone_product job = whole;
    for (size_t tone = 0; tone < whole.tiles * tile_tones; tone += lanes) {
        job.a = from_tone(whole.a, tone);
        job.b = from_tone(whole.b, tone);
        job.c = from_tone(whole.c, tone);
        size_t row = 0;
        for (; row + most_rows <= job.rows; row += most_rows) {
            block_row<Kind, most_rows>(job, row);
        }
        for (; row < job.rows; ++row) {
            block_row<Kind, 1>(job, row);
        }
        if (job.hermitian) {
            mirror(job.c, job.rows);
        }
    }
}

void tone_products(const tone_product& job)
{
    if (job.weights != nullptr) {
        multiply_all<factor::weighted>(job);
    } else if (job.conjugates_a) {
        multiply_all<factor::conjugate>(job);
    } else {
        multiply_all<factor::plain>(job);
    }
}

/// Sweeps pivot `p` of the lower triangle. All pivots together leave minus the inverse.
HWY_INLINE void sweep(const tone_operand& m, size_t size, size_t p, vfloat scale, float* column)
{
    for (size_t i = 0; i < size; ++i) {
        (i < p ? vtone::from(entry_at(m, p, i)).conjugate() : vtone::from(entry_at(m, i, p)))
            .to(column + i * entry_floats);
    }
    for (size_t i = 0; i < size; ++i) {
        const vtone scaled = vtone::from(column + i * entry_floats) * scale;
        const vtone negative = scaled * splat(-1.0f);
        float* at = entry_at(m, i, 0);
        for (size_t j = 0; j <= i && i != p; ++j, at += m.column_stride) {
            vtone value = vtone::from(at);
            value.add_product<true>(vtone::from(column + j * entry_floats), negative);
            value.to(at);
        }
        if (i < p) {
            scaled.conjugate().to(entry_at(m, p, i));
        } else {
            (i > p ? scaled : vtone{ hn::Neg(scale), splat(0.0f) }).to(entry_at(m, i, p));
        }
    }
}

bool tone_inverses(const tone_operand& matrices, size_t size, const float* added, size_t tones)
{
    thread_local scratch<float> room;
    float* column = room.reserve(size * (entry_floats + lanes));
    float* least_pivots = column + size * entry_floats;
    bool regular = true;
    for (size_t tone = 0; tone < round_up(tones, tile_tones); tone += lanes) {
        const tone_operand m = from_tone(matrices, tone);
        for (size_t p = 0; p < size; ++p) {
            const vfloat value = load(entry_at(m, p, p)) + splat(added != nullptr ? added[p] : 0);
            vtone{ value, splat(0.0f) }.to(entry_at(m, p, p));
            store(value * splat(2e-6f), least_pivots + p * lanes);
        }
        const auto counts = hn::FirstN(floats(), tones > tone ? HWY_MIN(tones - tone, lanes) : 0);
        for (size_t p = 0; p < size; ++p) {
            const vfloat least = load(least_pivots + p * lanes);
            const vfloat pivot = load(entry_at(m, p, p));
            const auto has_size = least > splat(1e-36f);
            const auto sound = hn::And(has_size, pivot > least);
            regular &= hn::AllFalse(floats(), hn::AndNot(sound, counts));
            const vfloat safe = hn::IfThenElse(sound, pivot, least * splat(500.0f));
            sweep(m, size, p, hn::IfThenElseZero(has_size, splat(1.0f) / safe), column);
        }
        for (size_t i = 0; i < size; ++i) {
            for (size_t j = 0; j <= i; ++j) {
                (vtone::from(entry_at(m, i, j)) * splat(-1.0f)).to(entry_at(m, i, j));
            }
        }
        mirror(m, size);
    }
    return regular;
}

template <size_t Rows>
HWY_INLINE void add_forms(const tone_operand& h, const tone_operand& s, size_t row, size_t size,
                          float* sums)
{
    vfloat halves[Rows];
    for (size_t i = 0; i < Rows; ++i) {
        halves[i] = load(sums + (row + i) * lanes);
    }
    for (size_t k = 0; k < size; ++k) {
        vtone lower[Rows];
        const vfloat own = load(entry_at(s, k, k)) * splat(0.5f);
        HWY_UNROLL(4)
        for (size_t i = 0; i < Rows; ++i) {
            lower[i] = vtone::from(entry_at(h, row + i, k)).conjugate() * own;
        }
        for (size_t i = 0; i < Rows; ++i) {
            fetch_next_tile(entry_at(h, row + i, k), h.tile_stride);
        }
        for (size_t l = 0; l < k; ++l) {
            const vtone link = vtone::from(entry_at(s, k, l));
            HWY_UNROLL(4)
            for (size_t i = 0; i < Rows; ++i) {
                lower[i].template add_product<true>(vtone::from(entry_at(h, row + i, l)), link);
            }
        }
        HWY_UNROLL(4)
        for (size_t i = 0; i < Rows; ++i) {
            const vtone value = vtone::from(entry_at(h, row + i, k));
            halves[i] =
                hn::MulAdd(value.i, lower[i].i, hn::NegMulAdd(value.q, lower[i].q, halves[i]));
        }
    }
    for (size_t i = 0; i < Rows; ++i) {
        store(halves[i], sums + (row + i) * lanes);
    }
}

void forms(const tone_operand& h, const tone_operand& s, size_t rows, size_t size, float* out)
{
    thread_local scratch<float> room;
    float* sums = room.reserve(rows * lanes);
    std::memset(sums, 0, rows * lanes * sizeof(float));
    for (size_t tone = 0; tone < tile_tones; tone += lanes) {
        size_t row = 0;
        for (; row + 4 <= rows; row += 4) {
            add_forms<4>(from_tone(h, tone), from_tone(s, tone), row, size, sums);
        }
        for (; row < rows; ++row) {
            add_forms<1>(from_tone(h, tone), from_tone(s, tone), row, size, sums);
        }
    }
    for (size_t row = 0; row < rows; ++row) {
        out[row] = 2 * hn::GetLane(hn::SumOfLanes(floats(), load(sums + row * lanes)));
    }
}

/// Moves a square of as many subcarriers and floats as there are lanes, or what there is of it.
template <bool ToEntries, bool Whole>
HWY_INLINE void move_square(const tone_rows& job, size_t tone, size_t first)
{
    const size_t width = Whole ? lanes : HWY_MIN(lanes, 2 * job.count - first);
    float* entries =
        job.entries + tone / tile_tones * job.tile_stride + tone % tile_tones + first * tile_tones;
    const auto row = [&](size_t i) {
        return job.rows + (job.places != nullptr ? job.places[tone + i] : tone + i) * job.stride +
               first;
    };
    vfloat square[lanes];
    HWY_UNROLL(16)
    for (size_t i = 0; i < lanes; ++i) {
        if constexpr (ToEntries) {
            square[i] =
                Whole || tone + i < job.tones ? load_first(floats(), row(i), width) : splat(0.0f);
        } else {
            square[i] = i < width ? load(entries + i * tile_tones) : splat(0.0f);
        }
        square[i] = square[i] * splat(job.scale);
        __builtin_prefetch(entries + i * tile_tones + 3 * job.tile_stride, 0, 2);
    }
    transpose(square);
    HWY_UNROLL(16)
    for (size_t i = 0; i < lanes; ++i) {
        if (ToEntries && i < width) {
            store(square[i], entries + i * tile_tones);
        } else if (!ToEntries && (Whole || tone + i < job.tones)) {
            store_first(square[i], row(i), width);
        }
    }
}

template <bool ToEntries>
void move_all(const tone_rows job)
{
    for (size_t tone = 0; tone < round_up(job.tones, tile_tones); tone += lanes) {
        for (size_t first = 0; first < 2 * job.count; first += lanes) {
            if (tone + lanes <= job.tones && first + lanes <= 2 * job.count) {
                move_square<ToEntries, true>(job, tone, first);
            } else {
                move_square<ToEntries, false>(job, tone, first);
            }
        }
    }
}

void to_entries(const tone_rows& job) { move_all<true>(job); }
void to_rows(const tone_rows& job) { move_all<false>(job); }

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(tone_products);
HWY_EXPORT(tone_inverses);
HWY_EXPORT(forms);
HWY_EXPORT(to_entries);
HWY_EXPORT(to_rows);

void multiply_tones(const tone_product& job) { HWY_DYNAMIC_DISPATCH(tone_products)(job); }

bool invert_tones(const tone_operand& matrices, size_t size, const float* added, size_t tones)
{
    return HWY_DYNAMIC_DISPATCH(tone_inverses)(matrices, size, added, tones);
}

void sum_forms(const tone_operand& h, const tone_operand& s, size_t rows, size_t size, float* out)
{
    HWY_DYNAMIC_DISPATCH(forms)(h, s, rows, size, out);
}

void rows_to_entries(const tone_rows& job) { HWY_DYNAMIC_DISPATCH(to_entries)(job); }
void entries_to_rows(const tone_rows& job) { HWY_DYNAMIC_DISPATCH(to_rows)(job); }

} // namespace gr::onebitmimo::kernels
#endif
