// SPDX-License-Identifier: GPL-3.0-or-later
// The instruction sets that every kernel is compiled for. Include before any of Highway.
#pragma once

#define HWY_WANT_AVX3_DL
#define HWY_COMPILE_ALL_ATTAINABLE
// The kernels keep arrays of vectors, which SVE and RVV do not allow. Bit 29 is NEON
// without AES, which Highway 1.0 has no name for.
#define HWY_DISABLED_TARGETS                                                                \
    (~(HWY_AVX3_DL | HWY_AVX3 | HWY_AVX2 | HWY_SSE4 | HWY_NEON | (1LL << 29) | HWY_EMU128 | \
       HWY_SCALAR))
