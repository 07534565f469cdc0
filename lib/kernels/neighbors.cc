// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of neighbors.h: the nearest point with a label, and the points within a circle.
#include "kernels/neighbors.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/neighbors.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

using doubles = hn::ScalableTag<double>;
using vdouble = hn::Vec<doubles>;

/// Calls visit(index, squared distances) for vectors of points. A side ends after a block whose
/// outermost point's squared distance in I fails is_near().
template <class Visit, class Test>
HWY_INLINE void scan_outwards(const sorted_points& points, const place& center, const Visit& visit,
                              const Test& is_near)
{
    constexpr auto block = static_cast<ptrdiff_t>(neighbor_block);
    constexpr auto step = static_cast<ptrdiff_t>(hn::MaxLanes(doubles()));
    const auto visit_block = [&](ptrdiff_t first) HWY_ATTR {
        HWY_UNROLL(4)
        for (ptrdiff_t n = first; n < first + block; n += step) {
            const vdouble i = hn::LoadU(doubles(), points.i + n) - hn::Set(doubles(), center.i);
            const vdouble q = hn::LoadU(doubles(), points.q + n) - hn::Set(doubles(), center.q);
            visit(n, hn::MulAdd(i, i, q * q));
        }
    };
    const auto is_reached = [&](ptrdiff_t n) HWY_ATTR {
        return is_near((points.i[n] - center.i) * (points.i[n] - center.i));
    };
    auto left = static_cast<ptrdiff_t>(center.rank) - block;
    auto right = static_cast<ptrdiff_t>(center.rank);
    visit_block(left);
    visit_block(right);
    for (bool goes_on = true; goes_on;) {
        goes_on = false;
        if (is_reached(left)) {
            visit_block(left -= block);
            goes_on = true;
        }
        if (is_reached(right + block - 1)) {
            visit_block(right += block);
            goes_on = true;
        }
    }
}

double nearest_point(const sorted_points& points, const place& center, double label, double bound)
{
    vdouble least = hn::Set(doubles(), bound);
    scan_outwards(
        points, center,
        [&](ptrdiff_t n, vdouble squares) HWY_ATTR {
            const auto counts =
                hn::And(hn::LoadU(doubles(), points.labels + n) == hn::Set(doubles(), label),
                        squares > hn::Zero(doubles()));
            least = hn::Min(least, hn::IfThenElse(counts, squares, hn::Set(doubles(), bound)));
        },
        [&](double square)
            HWY_ATTR { return hn::AllTrue(doubles(), hn::Set(doubles(), square) < least); });
    return hn::GetLane(hn::MinOfLanes(doubles(), least));
}

size_t points_within(const sorted_points& points, const place& center, double bound)
{
    size_t count = 0;
    scan_outwards(
        points, center,
        [&](ptrdiff_t /*n*/, vdouble squares)
            HWY_ATTR { count += hn::CountTrue(doubles(), squares < hn::Set(doubles(), bound)); },
        [bound](double square) { return square < bound; });
    return count;
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(nearest_point);
HWY_EXPORT(points_within);

double nearest_with_label(const sorted_points& points, const place& center, double label,
                          double bound)
{
    return HWY_DYNAMIC_DISPATCH(nearest_point)(points, center, label, bound);
}

size_t count_within(const sorted_points& points, const place& center, double bound)
{
    return HWY_DYNAMIC_DISPATCH(points_within)(points, center, bound);
}

} // namespace gr::onebitmimo::kernels
#endif
