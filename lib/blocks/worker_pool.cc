// SPDX-License-Identifier: GPL-3.0-or-later
// The thread pool of worker_pool.h, and the count of those that share the cores.
#include "blocks/worker_pool.h"

#include <algorithm>
#include <atomic>
#include <sched.h>

namespace gr::onebitmimo::impl {
namespace {

std::atomic<int64_t> core_shares = 0;

/// A batch system often allows only some of the cores. macOS cannot confine a thread.
int64_t usable_cores()
{
#ifdef __linux__
    if (cpu_set_t allowed; sched_getaffinity(0, sizeof(allowed), &allowed) == 0) {
        return CPU_COUNT(&allowed);
    }
#endif
    return std::thread::hardware_concurrency();
}

} // namespace

void worker_pool::submit(std::function<void()> task, int64_t threads)
{
    {
        const std::lock_guard lock(d_mutex);
        d_max_running = threads;
        // Before the task is queued, since this throws if the system has no more threads.
        if (d_threads.size() < std::min(d_max_running, d_running + d_tasks.size() + 1)) {
            d_threads.emplace_back([this] { work(); });
        }
        d_tasks.push_back(std::move(task));
    }
    d_changed.notify_one();
}

void worker_pool::finish()
{
    {
        const std::lock_guard lock(d_mutex);
        d_is_finishing = true;
    }
    d_changed.notify_all();
    for (std::thread& thread : d_threads) {
        thread.join();
    }
    d_threads.clear();
    const std::lock_guard lock(d_mutex);
    d_is_finishing = false;
}

void worker_pool::work()
{
    std::unique_lock lock(d_mutex);
    for (;;) {
        const auto can_run = [this] { return !d_tasks.empty() && d_running < d_max_running; };
        d_changed.wait(lock, [&] { return can_run() || d_is_finishing; });
        if (!can_run()) {
            return; // Any tasks that are left fall to the threads that are running.
        }
        std::function<void()> task = std::move(d_tasks.front());
        d_tasks.pop_front();
        ++d_running;
        lock.unlock();
        task();
        task = nullptr;
        lock.lock();
        --d_running;
    }
}

core_share::core_share() : d_usable_cores(usable_cores()) { ++core_shares; }

core_share::~core_share() { --core_shares; }

int64_t core_share::cores() const { return std::max<int64_t>(1, d_usable_cores / core_shares); }

} // namespace gr::onebitmimo::impl
