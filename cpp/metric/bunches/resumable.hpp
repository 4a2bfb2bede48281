// Work that can be done a little at a time, written as a coroutine. `co_yield units` declares work
// done, and pauses once enough has added up.
#pragma once

#include <coroutine>
#include <cstdint>
#include <utility>

namespace wyedelta::metric {

class Resumable {
 public:
  static constexpr std::int64_t kUnits = 2048;  // in one instalment: some tens of microseconds

  struct promise_type {
    struct Pause : std::suspend_always {
      bool skipped;
      bool await_ready() const noexcept { return skipped; }
    };

    Resumable get_return_object() { return Resumable(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() noexcept { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    Pause yield_value(std::int64_t units) { return {{}, (spent += units) < kUnits}; }
    void return_void() {}
    void unhandled_exception() { throw; }

    std::int64_t spent = 0;
  };

  Resumable(Resumable&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  ~Resumable() {
    if (handle_) handle_.destroy();
  }

  // Does one instalment, and says whether work remains.
  bool advance() {
    if (!handle_.done()) {
      handle_.promise().spent = 0;
      handle_.resume();
    }
    return !handle_.done();
  }

 private:
  using Handle = std::coroutine_handle<promise_type>;
  explicit Resumable(Handle handle) : handle_(handle) {}

  Handle handle_;
};

}  // namespace wyedelta::metric
