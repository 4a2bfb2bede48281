// Daemon threads that are inside native code when the interpreter shuts down.
//
// Before 3.14, Python ends such a thread with pthread_exit as soon as it wants the GIL. That
// unwinds the stack, reaches a noexcept frame such as the one that takes the GIL back, and aborts
// the process. Here the thread sleeps at that point until the process ends, as in Python 3.14.
#pragma once

#include <nanobind/nanobind.h>

namespace wyedelta {

void park_daemon_threads_at_exit();

// The way to run Python code from native code. A thread that is ended inside it parks at once,
// before any destructor of the caller touches an object without the GIL.
nanobind::object call_python(nanobind::handle callable, const nanobind::tuple& arguments);

}  // namespace wyedelta
