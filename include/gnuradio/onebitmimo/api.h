// SPDX-License-Identifier: GPL-3.0-or-later
// The attribute that exports a class or a function from the shared library.
#pragma once

#define ONEBITMIMO_API __attribute__((visibility("default")))
