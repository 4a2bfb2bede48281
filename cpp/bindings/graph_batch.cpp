#include "bindings/graph_batch.hpp"

#include <cstring>
#include <string_view>

namespace wyedelta {
namespace {

// The buffer protocol costs a tenth of what a cast to nb::ndarray does.
class Buffer {
 public:
  explicit Buffer(nb::handle source)
      : held_(PyObject_GetBuffer(source.ptr(), &view_, PyBUF_RECORDS_RO) == 0) {
    if (!held_) PyErr_Clear();
  }
  Buffer(const Buffer&) = delete;
  ~Buffer() {
    if (held_) PyBuffer_Release(&view_);
  }

  // Appends the columns, and returns the number of vertices or kNone.
  Vertex append_to(GraphBatch& batch) const {
    if (!held_ || view_.ndim != 2 || view_.shape[0] != 2) return kNone;
    if (view_.shape[1] == 0) return 0;
    const std::string_view format = view_.format;
    if (format.size() != 1 || view_.shape[1] > kMostColumns) return kNone;
    switch (format[0]) {
      case 'b':
        return append_as<signed char>(batch);
      case 'B':
        return append_as<unsigned char>(batch);
      case 'h':
      case 'H':
        return append_as<unsigned short>(batch);
      case 'i':
      case 'I':
        return append_as<unsigned>(batch);
      case 'l':
      case 'L':
        return append_as<unsigned long>(batch);
      case 'q':
      case 'Q':
        return append_as<unsigned long long>(batch);
      default:
        return kNone;
    }
  }

 private:
  static constexpr Py_ssize_t kMostColumns = 1 << 20;

  // A negative number counts as a large one.
  template <class T>
  Vertex append_as(GraphBatch& batch) const {
    const std::size_t first = batch.tails.size(), m = view_.shape[1];
    std::uint64_t most = 0;
    const char* row = static_cast<const char*>(view_.buf);
    for (std::vector<Vertex>* ends : {&batch.tails, &batch.heads}) {
      ends->resize(first + m);
      for (std::size_t i = 0; i < m; ++i) {
        T value;
        std::memcpy(&value, row + Py_ssize_t(i) * view_.strides[1], sizeof value);
        most = std::max(most, std::uint64_t(value));
        (*ends)[first + i] = Vertex(value);
      }
      row += view_.strides[0];
    }
    if (most < GraphBatch::kMostVertices) return Vertex(most + 1);
    batch.tails.resize(first);
    batch.heads.resize(first);
    return kNone;
  }

  Py_buffer view_;
  bool held_;
};

Vertex append(nb::handle given, nb::handle as_array, GraphBatch& batch) {
  if (PyObject_CheckBuffer(given.ptr())) return Buffer(given).append_to(batch);
  try {
    const nb::object local = nb::hasattr(given, "cpu") ? given.attr("cpu")() : nb::borrow(given);
    return Buffer(as_array(local)).append_to(batch);
  } catch (const nb::python_error& error) {
    if (!error.matches(PyExc_Exception)) throw;
    return kNone;
  }
}

}  // namespace

GraphBatch read_batch(const nb::list& edge_indexes) {
  const nb::object as_array = nb::module_::import_("numpy").attr("asarray");
  GraphBatch batch;
  for (const nb::handle given : nb::tuple(edge_indexes)) {
    if (batch.count() % 1024 == 1023 && PyErr_CheckSignals()) throw nb::python_error();
    batch.sizes.push_back(append(given, as_array, batch));
    batch.starts.push_back(std::ssize(batch.tails));
  }
  return batch;
}

}  // namespace wyedelta
