// SPDX-License-Identifier: GPL-3.0-or-later
// The rules for planning FFTs with FFTW.
#pragma once

#include <fftw3.h>

#include <mutex>

namespace gr::onebitmimo::core {

/// An FFTW_MEASURE plan would round differently from run to run.
constexpr unsigned fftw_planning = FFTW_ESTIMATE;

/// Call it before planning, since other blocks of the process may plan at the same time.
inline void make_fftw_thread_safe()
{
    static std::once_flag once;
    std::call_once(once, fftwf_make_planner_thread_safe);
}

} // namespace gr::onebitmimo::core
