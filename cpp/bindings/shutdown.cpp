#include "bindings/shutdown.hpp"

#include <chrono>
#include <cstdlib>
#include <exception>
#include <thread>

namespace nb = nanobind;

namespace wyedelta {
namespace {

std::thread::id exiting_thread;
std::terminate_handler usual_handler = nullptr;

[[noreturn]] void park_or_terminate() {
  while (!Py_IsInitialized() && std::this_thread::get_id() != exiting_thread) {
    std::this_thread::sleep_for(std::chrono::hours(1));
  }
  if (usual_handler) usual_handler();
  std::abort();
}

// Inlined, it would share its caller's clean-ups.
[[gnu::noinline]] PyObject* call_without_unwinding(PyObject* callable,
                                                   PyObject* arguments) noexcept {
  PyObject* volatile result = PyObject_CallObject(callable, arguments);  // and no tail call
  return result;
}

}  // namespace

void park_daemon_threads_at_exit() {
  // The handler is process-wide, so it is replaced only once the program is over.
  nb::module_::import_("atexit").attr("register")(nb::cpp_function([] {
    exiting_thread = std::this_thread::get_id();
    usual_handler = std::set_terminate(park_or_terminate);
  }));
}

nb::object call_python(nb::handle callable, const nb::tuple& arguments) {
  PyObject* result = call_without_unwinding(callable.ptr(), arguments.ptr());
  if (!result) throw nb::python_error();
  return nb::steal(result);
}

}  // namespace wyedelta
