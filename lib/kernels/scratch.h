// SPDX-License-Identifier: GPL-3.0-or-later
// Working memory for the kernels, and the rounding of sizes to whole vectors.
#pragma once

#include <hwy/aligned_allocator.h>

#include <cstddef>
#include <new>

namespace gr::onebitmimo::kernels {

constexpr size_t ceil_div(size_t n, size_t step) { return (n + step - 1) / step; }
constexpr size_t round_up(size_t n, size_t step) { return ceil_div(n, step) * step; }

/// Vector-aligned memory that grows on demand and is neither cleared nor kept on growth.
template <typename T>
class scratch
{
public:
    /// Returns memory for at least `count` elements. Growth invalidates earlier pointers.
    T* reserve(size_t count)
    {
        if (count > d_capacity) {
            d_data = hwy::AllocateAligned<T>(count);
            d_capacity = d_data ? count : 0;
            if (!d_data) {
                throw std::bad_alloc();
            }
        }
        return d_data.get();
    }
    T* data() const { return d_data.get(); }

private:
    hwy::AlignedFreeUniquePtr<T[]> d_data;
    size_t d_capacity = 0;
};

} // namespace gr::onebitmimo::kernels
