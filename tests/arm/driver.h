// SPDX-License-Identifier: GPL-3.0-or-later
// What the files of the kernel driver share: seeded inputs, and the file of results.
//
// Inputs must be the same on every machine. So they come from integers by exact arithmetic, and
// no call has two arguments that draw: compilers differ in the order of those.
#pragma once

#include "kernels/scratch.h"

#include <cstdint>
#include <fstream>
#include <random>
#include <string>
#include <vector>

namespace driver {

using sizes = std::initializer_list<size_t>;

inline std::mt19937 engine(1);
inline std::ofstream results;

/// Writes a line with the count, the type and the name, and then the values as doubles.
/// The type sets how closely targets must agree; integers must be equal.
template <typename T>
void record(const std::string& name, sizes shape, const std::vector<T>& values)
{
    const char* type = std::is_integral_v<T> ? "integer" : sizeof(T) == 4 ? "float" : "double";
    results << values.size() << ' ' << type << ' ' << name;
    for (const size_t size : shape) {
        results << ' ' << size;
    }
    const std::vector<double> doubles(values.begin(), values.end());
    results << '\n';
    results.write(reinterpret_cast<const char*>(doubles.data()), doubles.size() * sizeof(double));
}

/// Uniform values. The bounds must have few significant bits, so that nothing is rounded.
template <typename T = float>
std::vector<T> uniform(size_t count, double low = -1, double high = 1)
{
    std::vector<T> values(count);
    for (T& value : values) {
        value = static_cast<T>(low + (high - low) * static_cast<double>(engine() >> 8U) * 0x1p-24);
    }
    return values;
}

inline std::vector<uint8_t> random_signs(size_t rows, size_t width)
{
    const size_t bytes = gr::onebitmimo::kernels::ceil_div(width, 8);
    auto signs = uniform<uint8_t>(rows * bytes, 0, 256);
    for (size_t row = 1; row <= rows; ++row) {
        signs[row * bytes - 1] >>= 8 * bytes - width;
    }
    return signs;
}

/// In ofdm_kernels.cc.
void run_ofdm_kernels();

/// In array_kernels.cc.
void run_array_kernels();

} // namespace driver
