// SPDX-License-Identifier: GPL-3.0-or-later
// Chooses the instruction set when the library loads, from the CPU and ONEBITMIMO_SIMD.
#include "kernels/dispatch.h"
#include "kernels/targets.h"

#include <hwy/highway.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <stdexcept>

namespace gr::onebitmimo::kernels {
namespace {

std::string lower_case(std::string text)
{
    std::transform(text.begin(), text.end(), text.begin(),
                   [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
    return text;
}

std::string name_of(int64_t target)
{
    switch (target) {
    case HWY_AVX3_DL:
        return "avx512-popcnt";
    case HWY_AVX3:
        return "avx512";
    case ONEBITMIMO_NEON_WITHOUT_AES:
        return "neon";
    case HWY_EMU128:
    case HWY_SCALAR:
        return "plain";
    default:
        return lower_case(hwy::TargetName(target));
    }
}

struct selection {
    std::vector<std::string> names;
    std::string active;

    selection()
    {
#if HWY_ARCH_ARM_A64
        // libhwy 1.0.3 finds NEON only beside AES, so tell it what this build may assume. Unlike
        // an update of its chosen target, this holds when another library asks it again.
        hwy::SetSupportedTargetsForTest(HWY_STATIC_TARGET | HWY_EMU128 | HWY_SCALAR);
#endif
        const char* variable = std::getenv("ONEBITMIMO_SIMD");
        const std::string wanted = lower_case(variable != nullptr ? variable : "");
        for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
            names.push_back(name_of(target));
            if (names.back() == wanted) {
                hwy::DisableTargets(target - 1); // Better targets have lower bits.
            }
        }
        active = wanted.empty() ? names.front() : wanted;
    }
};

// Made when the library loads, so before any kernel runs.
const selection selected;

} // namespace

std::vector<std::string> available_targets() { return selected.names; }

std::string active_target()
{
    const auto& names = selected.names;
    if (std::find(names.begin(), names.end(), selected.active) == names.end()) {
        std::string choices;
        for (const auto& name : names) {
            choices += (choices.empty() ? "" : ", ") + name;
        }
        throw std::invalid_argument("ONEBITMIMO_SIMD=" + selected.active +
                                    " is not a target of this CPU; unset it or use one of " +
                                    choices);
    }
    return selected.active;
}

} // namespace gr::onebitmimo::kernels
