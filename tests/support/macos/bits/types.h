// SPDX-License-Identifier: GPL-3.0-or-later
// On macOS int64_t is long long, and so another type than long, ptrdiff_t and size_t. This header
// stands in front of glibc's to make that so here, for checks that only parse the code.
#pragma once

#include_next <bits/types.h>

#define __int64_t long long
#define __uint64_t unsigned long long
