// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loop of mix.h: a sum of two or three arrays with a weight for each column.
#include "kernels/mix.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/mix.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

void mix(const weighted_group* terms, size_t count, size_t rows, float* out)
{
    const weighted_group a = terms[0];
    const weighted_group b = terms[1];
    const weighted_group c = terms[count - 1];
    for (size_t row = 0; row < rows * group_floats; row += group_floats) {
        for (size_t i = 0; i < group_floats; i += lanes) {
            vfloat sum = hn::MulAdd(load(a.rows + row + i), load(a.weights + i),
                                    load(b.rows + row + i) * load(b.weights + i));
            if (count > 2) {
                sum = hn::MulAdd(load(c.rows + row + i), load(c.weights + i), sum);
            }
            store(sum, out + row + i);
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(mix);

void mix_groups(std::initializer_list<weighted_group> terms, size_t rows, float* out)
{
    HWY_DYNAMIC_DISPATCH(mix)(terms.begin(), terms.size(), rows, out);
}

} // namespace gr::onebitmimo::kernels
#endif
