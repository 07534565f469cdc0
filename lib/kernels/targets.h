// SPDX-License-Identifier: GPL-3.0-or-later
// The instruction sets ("targets") that every kernel is compiled for, as settings of the SIMD
// library Highway: AVX-512, AVX2, SSE4, NEON and portable C++. Include before any of Highway.
#pragma once

#ifdef __aarch64__
// NEON is part of ARMv8, and the crypto extension is not. This turns off Highway's probing of
// the CPU, and with it the "+crypto" that Highway would put on the NEON code.
#define TOOLCHAIN_MISS_SYS_AUXV_H
#endif

// Highway 1.0.3 has no name for this target. Later versions call it HWY_NEON_WITHOUT_AES.
#define ONEBITMIMO_NEON_WITHOUT_AES (1LL << 29)

#define HWY_WANT_AVX3_DL
#define HWY_COMPILE_ALL_ATTAINABLE
// The kernels keep arrays of vectors, which SVE and RVV do not allow.
#define HWY_DISABLED_TARGETS                                                                   \
    (~(HWY_AVX3_DL | HWY_AVX3 | HWY_AVX2 | HWY_SSE4 | HWY_NEON | ONEBITMIMO_NEON_WITHOUT_AES | \
       HWY_EMU128 | HWY_SCALAR))
