// The extension module, and the bridge from checkpoints to Ctrl-C and progress reports.
#include "bindings/bindings.hpp"
#include "bindings/shutdown.hpp"
#include "support/tasks.hpp"

namespace wyedelta {
namespace {

std::vector<void (*)(nb::module_&)>& binders() {
  static std::vector<void (*)(nb::module_&)> all;
  return all;
}

PyObject* progress_listener = nullptr;  // owned; read and written under the GIL

void check_signals_and_report(const char* stage, double fraction) {
  if (!Py_IsInitialized()) return;  // The interpreter is shutting down.
  const nb::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
  if (stage && progress_listener) {
    call_python(nb::borrow(progress_listener), nb::make_tuple(stage, fraction));
  }
}

void set_progress_listener(nb::object listener) {
  const nb::object previous = nb::steal(progress_listener);
  progress_listener = listener.is_none() ? nullptr : listener.release().ptr();
  set_checkpoint_hook(check_signals_and_report);  // so that the very next stage is reported
}

}  // namespace

Bindings::Bindings(void (*bind)(nb::module_&)) { binders().push_back(bind); }

}  // namespace wyedelta

NB_MODULE(_native, m) {
  using namespace wyedelta;
  nb::set_leak_warnings(false);
  set_checkpoint_hook(check_signals_and_report);
  park_daemon_threads_at_exit();
  m.def("set_progress_listener", set_progress_listener, "listener"_a.none());
  m.def("thread_limit", thread_limit);
  m.def("set_thread_limit", set_thread_limit);
  bind_engine(m);
  for (const auto bind : binders()) bind(m);
}
