// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of fft.h: radix-4 FFTs with one signal in each pair of lanes, and phase rotations.
//
// job.rows has a row for each time or bin, with I, Q, I, Q of up to 16 signals. The forward
// transform decimates in frequency and leaves the bins in bit-reversed order. The inverse decimates
// in time and takes them in that order. Neither is scaled.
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

/// The radix-4 butterflies at index `j` of each block of `length` rows. Index 0 needs no twiddles.
template <bool Inverse, bool HasTwiddles>
HWY_INLINE void butterflies(const fft_job& job, float* rows, size_t count, size_t length, size_t j)
{
    const size_t step = j * (job.size / length);
    const twiddle<Inverse> w1(job.twiddles[step]);
    const twiddle<Inverse> w2(job.twiddles[2 * step]);
    const twiddle<Inverse> w3(job.twiddles[3 * step]);
    const pairs times_j = pairs::alternating();
    const size_t quarter = length / 4 * group_floats;
    const size_t width = 2 * job.signals;
    for (size_t row = j; row < count; row += length) {
        for (size_t i = 0; i < width; i += pair_floats) {
            float* x = rows + row * group_floats + i;
            const pairs a = pairs::from(x);
            pairs b = pairs::from(x + quarter);
            pairs c = pairs::from(x + 2 * quarter);
            pairs d = pairs::from(x + 3 * quarter);
            if constexpr (Inverse) {
                if constexpr (HasTwiddles) {
                    b = w2(b), c = w1(c), d = w3(d);
                }
                const pairs crossed = (c - d).swapped();
                ((a + b) + (c + d)).to(x);
                (a - b).plus_product(crossed, times_j).to(x + quarter);
                ((a + b) - (c + d)).to(x + 2 * quarter);
                (a - b).minus_product(crossed, times_j).to(x + 3 * quarter);
            } else {
                const pairs crossed = (b - d).swapped();
                const pairs second = (a + c) - (b + d);
                const pairs first = (a - c).minus_product(crossed, times_j);
                const pairs third = (a - c).plus_product(crossed, times_j);
                ((a + c) + (b + d)).to(x);
                (HasTwiddles ? w2(second) : second).to(x + quarter);
                (HasTwiddles ? w1(first) : first).to(x + 2 * quarter);
                (HasTwiddles ? w3(third) : third).to(x + 3 * quarter);
            }
        }
    }
}

/// One stage on `count` rows, in blocks of `length`: radix 4, or radix 2 for a length of 2.
template <bool Inverse>
void stage(const fft_job job, float* rows, size_t count, size_t length)
{
    if (length == 2) {
        for (float* x = rows; x < rows + count * group_floats; x += 2 * group_floats) {
            for (size_t i = 0; i < 2 * job.signals; i += pair_floats) {
                const pairs a = pairs::from(x + i);
                const pairs b = pairs::from(x + group_floats + i);
                (a + b).to(x + i);
                (a - b).to(x + group_floats + i);
            }
        }
        return;
    }
    butterflies<Inverse, false>(job, rows, count, length, 0);
    for (size_t j = 1; j < length / 4; ++j) {
        butterflies<Inverse, true>(job, rows, count, length, j);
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
    const size_t part = count > rows_in_cache ? count / 4 : count;
    for (size_t row = 0; row < count; row += part) {
        transform<Inverse>(job, rows + row * group_floats, part, length / 4);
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
