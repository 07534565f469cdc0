// SPDX-License-Identifier: GPL-3.0-or-later
// Threads that take tasks in the order of their arrival, and a share of the cores for them.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::onebitmimo::impl {

/// Starts a thread only when a task would have to wait. A thread inherits the name and the
/// processor affinity of the caller. Only one thread may call the methods.
class worker_pool
{
public:
    worker_pool() = default;
    worker_pool(const worker_pool&) = delete;
    worker_pool& operator=(const worker_pool&) = delete;
    ~worker_pool() { finish(); }

    /// `task` must not throw. From now on, at most `threads` tasks run at once.
    void submit(std::function<void()> task, int64_t threads);

    /// Waits for all tasks, and ends the threads.
    void finish();

private:
    void work();

    std::vector<std::thread> d_threads;
    std::mutex d_mutex; ///< Guards all that follows.
    std::condition_variable d_changed;
    std::deque<std::function<void()>> d_tasks;
    size_t d_running = 0;
    size_t d_max_running = 1;
    bool d_is_finishing = false;
};

/// An equal part of the cores, among all objects of this class that exist in the process.
class core_share
{
public:
    core_share();
    core_share(const core_share&) = delete;
    core_share& operator=(const core_share&) = delete;
    ~core_share();

    /// At least 1.
    int64_t cores() const;

private:
    int64_t d_usable_cores; ///< Those on which the constructor's thread may run.
};

} // namespace gr::onebitmimo::impl
