// Long work: threads, progress, and stopping early.
#pragma once

#include <cstdint>
#include <functional>

namespace wyedelta {

// Call this every few milliseconds of work, from any thread; it costs one clock reading. It throws
// when the user has interrupted, or when another thread of the same parallel_for has failed.
// `stage` must be a literal, and `fraction` is negative where unknown.
void checkpoint(const char* stage = nullptr, double fraction = -1);

// What a checkpoint calls, at most twenty times a second, on a thread that the host started.
using CheckpointHook = void (*)(const char* stage, double fraction);
void set_checkpoint_hook(CheckpointHook hook);

// The most threads that one call uses.
int thread_limit();
void set_thread_limit(int threads);

// Runs body(task, worker) for each task in [0, tasks), handed out in order, where worker is below
// `workers`. The first exception stops the rest and is thrown here. Nested calls run serially.
void parallel_for(std::int64_t tasks, int workers,
                  const std::function<void(std::int64_t task, int worker)>& body);

}  // namespace wyedelta
