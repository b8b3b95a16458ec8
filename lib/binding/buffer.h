// A C-contiguous Python buffer, borrowed for a call. It ties the extension to no NumPy version.
#pragma once

#include <pybind11/pybind11.h>

#include <cstdint>
#include <stdexcept>

namespace cubesplit::binding {

class Buffer {
 public:
  enum Access { read = PyBUF_C_CONTIGUOUS, write = PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE };

  Buffer(pybind11::handle object, Access access) {
    if (PyObject_GetBuffer(object.ptr(), &view_, access) != 0) throw pybind11::error_already_set();
  }
  Buffer(const Buffer&) = delete;
  ~Buffer() { PyBuffer_Release(&view_); }

  size_t bytes() const { return size_t(view_.len); }
  size_t item_bytes() const { return size_t(view_.itemsize); }

  // The contents, which must be exactly `count` values.
  template <class T>
  T* as(size_t count) const {
    if (count * sizeof(T) != bytes()) throw std::invalid_argument("buffer of the wrong size");
    if (count && reinterpret_cast<uintptr_t>(view_.buf) % alignof(T)) {
      throw std::invalid_argument("misaligned buffer");
    }
    return static_cast<T*>(view_.buf);
  }

 private:
  Py_buffer view_;
};

// Releases the GIL for work that is worth it: on a busy interpreter, getting it back takes longer
// than coding a small report.
class ReleaseGilIfLong {
 public:
  explicit ReleaseGilIfLong(size_t bytes) : state_(bytes > 16384 ? PyEval_SaveThread() : nullptr) {}
  ReleaseGilIfLong(const ReleaseGilIfLong&) = delete;
  // At interpreter exit, CPython unwinds a daemon thread from inside this call.
  ~ReleaseGilIfLong() noexcept(false) {
    if (state_) PyEval_RestoreThread(state_);
  }

 private:
  PyThreadState* state_;
};

}  // namespace cubesplit::binding
