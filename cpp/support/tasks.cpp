#include "support/tasks.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace wyedelta {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kHookPeriod = std::chrono::milliseconds(50);

struct Cancelled {};

std::atomic<CheckpointHook> hook = nullptr;
std::atomic<int> limit = std::max(1u, std::thread::hardware_concurrency());
thread_local const std::atomic<bool>* team_failed = nullptr;
thread_local bool spawned = false;
thread_local Clock::time_point next_hook;
thread_local Clock::time_point next_stage;  // Checkpoints without a stage do not put it off.

}  // namespace

void set_checkpoint_hook(CheckpointHook new_hook) {
  hook = new_hook;
  next_stage = {};
}

int thread_limit() { return limit; }
void set_thread_limit(int threads) { limit = std::max(1, threads); }

void checkpoint(const char* stage, double fraction) {
  if (team_failed && *team_failed) throw Cancelled();
  if (spawned || !hook) return;
  const auto now = Clock::now();
  if (now < (stage ? next_stage : next_hook)) return;
  next_hook = now + kHookPeriod;
  if (stage) next_stage = next_hook;
  hook.load()(stage, fraction);
}

void parallel_for(std::int64_t tasks, int workers,
                  const std::function<void(std::int64_t, int)>& body) {
  if (tasks <= 1 || workers <= 1 || team_failed) {
    for (std::int64_t task = 0; task < tasks; ++task) {
      checkpoint();
      body(task, 0);
    }
    return;
  }
  std::atomic<std::int64_t> next = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
  std::mutex mutex;
  std::condition_variable left;
  std::size_t finished = 0;

  const auto attempt = [&](const auto& work) {
    team_failed = &failed;
    try {
      work();
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
    team_failed = nullptr;
  };
  const auto take_tasks = [&](int worker) {
    attempt([&] {
      for (std::int64_t task; (task = next++) < tasks;) {
        checkpoint();
        body(task, worker);
      }
    });
  };

  std::vector<std::thread> threads;
  threads.reserve(workers);
  for (int worker = 1; worker < std::min<std::int64_t>(workers, tasks); ++worker) {
    try {
      threads.emplace_back([&, worker] {
        spawned = true;
        take_tasks(worker);
        const std::lock_guard lock(mutex);
        ++finished;
        left.notify_one();
      });
    } catch (const std::exception&) {
      break;  // The threads that did start share the work.
    }
  }
  take_tasks(0);
  attempt([&] {  // Only this thread can notice an interrupt, so it keeps looking while it waits.
    std::unique_lock lock(mutex);
    while (!left.wait_for(lock, kHookPeriod, [&] { return finished == threads.size(); })) {
      checkpoint();
    }
  });
  for (std::thread& thread : threads) thread.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace wyedelta
