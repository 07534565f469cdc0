// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of fft.h: mixed-radix FFTs with one signal in each pair of lanes, and phase
// rotations.
//
// job.rows has a row for each time or bin, with I, Q, I, Q of up to 16 signals. The forward
// transform decimates in frequency and leaves the bins in digit-reversed order. The inverse
// decimates in time and takes them in that order. Neither is scaled.
#include "kernels/fft.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fft.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR
/// Complex values as interleaved I and Q. Products are lane by lane, not complex.
struct pairs {
    float i, q;

    static pairs from(const float* at) { return { at[0], at[1] }; }
    static pairs all(float value) { return { value, value }; }
    static pairs alternating() { return { -1, 1 }; }
    void to(float* at) const { at[0] = i, at[1] = q; }
    pairs swapped() const { return { q, i }; }
    pairs operator+(pairs b) const { return { i + b.i, q + b.q }; }
    pairs operator-(pairs b) const { return { i - b.i, q - b.q }; }
    pairs operator*(pairs b) const { return { i * b.i, q * b.q }; }
    pairs plus_product(pairs a, pairs b) const { return *this + a * b; }
    pairs minus_product(pairs a, pairs b) const { return *this - a * b; }
};
#else
struct pairs {
    vfloat v;

    static HWY_INLINE pairs from(const float* at) { return { load(at) }; }
    static HWY_INLINE pairs all(float value) { return { splat(value) }; }
    static HWY_INLINE pairs alternating() { return { hn::OddEven(splat(1.0f), splat(-1.0f)) }; }
    HWY_INLINE void to(float* at) const { store(v, at); }
    HWY_INLINE pairs swapped() const { return { hn::Reverse2(floats(), v) }; }
    HWY_INLINE pairs operator+(pairs b) const { return { v + b.v }; }
    HWY_INLINE pairs operator-(pairs b) const { return { v - b.v }; }
    HWY_INLINE pairs operator*(pairs b) const { return { v * b.v }; }
    HWY_INLINE pairs plus_product(pairs a, pairs b) const { return { hn::MulAdd(a.v, b.v, v) }; }
    HWY_INLINE pairs minus_product(pairs a, pairs b) const
    {
        return { hn::NegMulAdd(a.v, b.v, v) };
    }
};
#endif

constexpr size_t pair_floats = sizeof(pairs) / sizeof(float);
/// This many rows take 32 KiB, the size of a typical first-level cache.
constexpr size_t rows_in_cache = 256;

/// Multiplies by w, or for the inverse by conj(w).
template <bool Inverse>
struct twiddle {
    pairs cosine, sine;

    explicit HWY_INLINE twiddle(const std::complex<float>& w)
        : cosine(pairs::all(w.real())), sine(pairs::all(w.imag()) * pairs::alternating())
    {
    }

    HWY_INLINE pairs operator()(pairs x) const
    {
        return Inverse ? (x * cosine).minus_product(x.swapped(), sine)
                       : (x * cosine).plus_product(x.swapped(), sine);
    }
};

/// A radix-4 butterfly in place. Twiddle factors multiply the forward outputs and the inverse
/// inputs in the order w2, w1, w3, since those are in bit-reversed order.
template <bool Inverse>
HWY_INLINE void butterfly(pairs& a, pairs& b, pairs& c, pairs& d)
{
    const pairs times_j = pairs::alternating();
    if constexpr (Inverse) {
        const pairs sum = a + b, difference = a - b, other = c + d, crossed = (c - d).swapped();
        a = sum + other;
        b = difference.plus_product(crossed, times_j);
        c = sum - other;
        d = difference.minus_product(crossed, times_j);
    } else {
        const pairs sum = a + c, difference = a - c, other = b + d, crossed = (b - d).swapped();
        a = sum + other;
        b = sum - other;
        c = difference.minus_product(crossed, times_j);
        d = difference.plus_product(crossed, times_j);
    }
}

/// The twiddle factors of a radix-4 butterfly, for the index `step` into the table.
template <bool Inverse>
struct twiddled_butterfly {
    twiddle<Inverse> w1, w2, w3;

    HWY_INLINE twiddled_butterfly(const fft_job& job, size_t step)
        : w1(job.twiddles[step]), w2(job.twiddles[2 * step]), w3(job.twiddles[3 * step])
    {
    }

    HWY_INLINE void operator()(pairs& a, pairs& b, pairs& c, pairs& d) const
    {
        if constexpr (Inverse) {
            b = w2(b), c = w1(c), d = w3(d);
        }
        butterfly<Inverse>(a, b, c, d);
        if constexpr (!Inverse) {
            b = w2(b), c = w1(c), d = w3(d);
        }
    }
};

/// Applies `apply` to Points rows that are `apart`, from row j of each block of `length` rows.
template <size_t Points, class Apply>
HWY_INLINE void for_each_set(const fft_job& job, float* rows, size_t count, size_t length, size_t j,
                             const Apply& apply)
{
    const size_t apart = length / Points * group_floats;
    for (size_t row = j; row < count; row += length) {
        for (size_t i = 0; i < 2 * job.signals; i += pair_floats) {
            float* at = rows + row * group_floats + i;
            pairs x[Points];
            HWY_UNROLL(8)
            for (size_t n = 0; n < Points; ++n) {
                x[n] = pairs::from(at + n * apart);
            }
            apply(x);
            HWY_UNROLL(8)
            for (size_t n = 0; n < Points; ++n) {
                x[n].to(at + n * apart);
            }
        }
    }
}

HWY_INLINE void radix_2(pairs& a, pairs& b)
{
    const pairs sum = a + b;
    b = a - b;
    a = sum;
}

/// The DFT of an odd number of values, in place. It pairs x[q] with x[Radix - q], whose roots of
/// unity are conjugates. roots[i] is exp(-2 pi j i / Radix).
template <bool Inverse, size_t Radix>
HWY_INLINE void odd_dft(pairs* x, const std::complex<float>* roots)
{
    constexpr size_t half = Radix / 2;
    pairs sums[half];
    pairs differences[half]; // Times j, or for the inverse times -j.
    pairs total = x[0];
    for (size_t q = 1; q <= half; ++q) {
        sums[q - 1] = x[q] + x[Radix - q];
        differences[q - 1] =
            (Inverse ? x[Radix - q] - x[q] : x[q] - x[Radix - q]).swapped() * pairs::alternating();
        total = total + sums[q - 1];
    }
    for (size_t r = 1; r <= half; ++r) {
        pairs even = x[0];
        pairs odd = pairs::all(0);
        for (size_t q = 1; q <= half; ++q) {
            even = even.plus_product(sums[q - 1], pairs::all(roots[q * r % Radix].real()));
            odd = odd.plus_product(differences[q - 1], pairs::all(roots[q * r % Radix].imag()));
        }
        x[r] = even + odd;
        x[Radix - r] = even - odd;
    }
    x[0] = total;
}

template <bool Inverse, size_t Radix>
void odd_stage(const fft_job job, float* rows, size_t count, size_t length)
{
    std::complex<float> roots[Radix];
    for (size_t i = 0; i < Radix; ++i) {
        roots[i] = job.twiddles[i * job.size / Radix];
    }
    for (size_t j = 0; j < length / Radix; ++j) {
        const size_t step = j * (job.size / length);
        for_each_set<Radix>(job, rows, count, length, j, [&](pairs* x) HWY_ATTR {
            for (size_t r = 1; r < Radix && Inverse; ++r) {
                x[r] = twiddle<true>(job.twiddles[r * step])(x[r]);
            }
            odd_dft<Inverse, Radix>(x, roots);
            for (size_t r = 1; r < Radix && !Inverse; ++r) {
                x[r] = twiddle<false>(job.twiddles[r * step])(x[r]);
            }
        });
    }
}

constexpr size_t radix_of(size_t length)
{
    return length % 5 == 0 ? 5 : length % 3 == 0 ? 3 : length == 2 || length == 8 ? length : 4;
}

/// One stage on `count` rows, in blocks of `length`.
template <bool Inverse>
void stage(const fft_job job, float* rows, size_t count, size_t length)
{
    const size_t radix = radix_of(length);
    if (radix % 2 == 1) {
        (radix == 3 ? odd_stage<Inverse, 3> : odd_stage<Inverse, 5>)(job, rows, count, length);
    } else if (radix == 2) {
        for_each_set<2>(job, rows, count, length, 0,
                        [](pairs* x) HWY_ATTR { radix_2(x[0], x[1]); });
    } else if (radix == 8) { // The last radix-4 stage and the radix-2 stage, in one pass.
        const twiddled_butterfly<Inverse> odd(job, job.size / 8);
        for_each_set<8>(job, rows, count, length, 0, [&](pairs* x) HWY_ATTR {
            for (size_t n = 0; n < 8 && Inverse; n += 2) {
                radix_2(x[n], x[n + 1]);
            }
            butterfly<Inverse>(x[0], x[2], x[4], x[6]);
            odd(x[1], x[3], x[5], x[7]);
            for (size_t n = 0; n < 8 && !Inverse; n += 2) {
                radix_2(x[n], x[n + 1]);
            }
        });
    } else {
        for_each_set<4>(job, rows, count, length, 0,
                        [](pairs* x) HWY_ATTR { butterfly<Inverse>(x[0], x[1], x[2], x[3]); });
        for (size_t j = 1, step = job.size / length; j < length / 4; ++j) {
            const twiddled_butterfly<Inverse> twiddled(job, j * step);
            for_each_set<4>(job, rows, count, length, j,
                            [&](pairs* x) HWY_ATTR { twiddled(x[0], x[1], x[2], x[3]); });
        }
    }
}

/// Transforms each block of `length` rows. Long ones are split until their parts stay in cache.
template <bool Inverse>
void transform(const fft_job& job, float* rows, size_t count, size_t length)
{
    if (length < 2) {
        return;
    }
    if (!Inverse) {
        stage<false>(job, rows, count, length);
    }
    const size_t part = count > rows_in_cache ? count / radix_of(length) : count;
    for (size_t row = 0; row < count; row += part) {
        transform<Inverse>(job, rows + row * group_floats, part, length / radix_of(length));
    }
    if (Inverse) {
        stage<true>(job, rows, count, length);
    }
}

void forward_rows(const fft_job& job) { transform<false>(job, job.rows, job.size, job.size); }
void inverse_rows(const fft_job& job) { transform<true>(job, job.rows, job.size, job.size); }

void rotate_each_row(const fft_job& job, const std::complex<float>* phasors, const float* offsets,
                     bool derotate)
{
    for (size_t i = 0; i < 2 * job.signals; i += pair_floats) {
        const pairs offset = pairs::from(offsets + i);
        float* x = job.rows + i;
        for (size_t row = 0; row < job.size; ++row, x += group_floats) {
            (derotate ? twiddle<true>(phasors[row])(pairs::from(x) - offset)
                      : twiddle<false>(phasors[row])(pairs::from(x)) + offset)
                .to(x);
        }
    }
}

void rotate_each_signal(const fft_job& job, const float* cosines, const float* sines, size_t stride,
                        bool derotate)
{
    const pairs direction = pairs::all(derotate ? -1 : 1);
    for (size_t row = 0; row < job.size; ++row) {
        for (size_t i = 0; i < 2 * job.signals; i += pair_floats) {
            const pairs x = pairs::from(job.rows + row * group_floats + i);
            (x * pairs::from(cosines + row * stride + i))
                .plus_product(x.swapped(), direction * pairs::from(sines + row * stride + i))
                .to(job.rows + row * group_floats + i);
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(forward_rows);
HWY_EXPORT(inverse_rows);
HWY_EXPORT(rotate_each_row);
HWY_EXPORT(rotate_each_signal);

bool has_fft(size_t size)
{
    for (const size_t prime : { 5, 3, 2 }) {
        while (size > 0 && size % prime == 0) {
            size /= prime;
        }
    }
    return size == 1;
}

// A radix-4 stage orders its outputs like two stages of radix 2.
size_t row_of_bin(size_t size, size_t bin)
{
    size_t row = 0;
    for (const size_t prime : { 5, 3, 2 }) {
        for (; size % prime == 0; size /= prime, bin /= prime) {
            row = prime * row + bin % prime;
        }
    }
    return row;
}

void forward_fft(const fft_job& job) { HWY_DYNAMIC_DISPATCH(forward_rows)(job); }
void inverse_fft(const fft_job& job) { HWY_DYNAMIC_DISPATCH(inverse_rows)(job); }

void rotate_rows(const fft_job& job, const std::complex<float>* phasors, const float* offsets,
                 bool derotate)
{
    HWY_DYNAMIC_DISPATCH(rotate_each_row)(job, phasors, offsets, derotate);
}

void rotate_signals(const fft_job& job, const float* cosines, const float* sines, size_t stride,
                    bool derotate)
{
    HWY_DYNAMIC_DISPATCH(rotate_each_signal)(job, cosines, sines, stride, derotate);
}

} // namespace gr::onebitmimo::kernels
#endif
