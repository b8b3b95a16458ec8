// For GNU Radio's stream ports. NumPy would copy a column at a time, which misses the cache on
// every element of a wide frame, and gives up the GIL for each column.
#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>
#include <vector>

#include "binding/buffer.h"
#include "modem/dc_remover.h"

namespace py = pybind11;

namespace cubesplit::binding {
namespace {

using Sample = std::array<float, 2>;

// Calls `copy(port, row)` for every pair. It goes down a cache line's worth of ports at a time, in
// runs long enough for the prefetcher and short enough for the frame's rows to stay in the cache.
template <class Copy>
void in_tiles(size_t ports, size_t rows, Copy copy) {
  constexpr size_t kPorts = 8, kRows = 512;
  if (ports == 1) {
    for (size_t row = 0; row < rows; ++row) copy(0, row);
    return;
  }
  for (size_t top = 0; top < rows; top += kRows) {
    for (size_t left = 0; left < ports; left += kPorts) {
      const size_t bottom = std::min(top + kRows, rows), right = std::min(left + kPorts, ports);
      for (size_t row = top; row < bottom; ++row) {
        for (size_t port = left; port < right; ++port) copy(port, row);
      }
    }
  }
}

// The samples of each array in a list, which must have `least` of them or more.
class Arrays {
 public:
  Arrays(const py::list& arrays, Buffer::Access access, size_t least) {
    starts_.reserve(arrays.size());
    for (py::handle array : arrays) {
      const Buffer& buffer = buffers_.emplace_back(array, access);
      starts_.push_back(buffer.as<Sample>(std::max(least, buffer.bytes() / sizeof(Sample))));
    }
  }

  size_t size() const { return starts_.size(); }
  Sample* operator[](size_t index) const { return starts_[index]; }

 private:
  std::deque<Buffer> buffers_;
  std::vector<Sample*> starts_;
};

py::memoryview port_memory(const py::capsule& start, py::ssize_t bytes) {
  PyObject* view = PyMemoryView_FromMemory(start.get_pointer<char>(), bytes, PyBUF_WRITE);
  if (!view) throw py::error_already_set();
  return py::reinterpret_steal<py::memoryview>(view);
}

void join_ports(const py::list& ports, py::handle frames) {
  const size_t width = ports.size();
  if (width == 0) throw std::invalid_argument("no ports");
  const Buffer joined(frames, Buffer::write);
  const size_t rows = joined.bytes() / sizeof(Sample) / width;
  Sample* out = joined.as<Sample>(rows * width);
  const Arrays in(ports, Buffer::read, rows);
  const ReleaseGilIfLong released(joined.bytes());
  in_tiles(width, rows, [&](size_t port, size_t row) { out[row * width + port] = in[port][row]; });
}

void split_frames(const py::list& frames, size_t rows, size_t antennas, size_t layers,
                  const py::list& ports) {
  const size_t width = antennas * layers;
  if (ports.size() > width) throw std::invalid_argument("more ports than columns");
  const Arrays in(frames, Buffer::read, rows * width), out(ports, Buffer::write, rows * in.size());
  std::vector<size_t> columns(out.size());
  for (size_t port = 0; port < out.size(); ++port) {
    columns[port] = port % antennas * layers + port / antennas;
  }
  const ReleaseGilIfLong released(rows * width * sizeof(Sample));
  for (size_t frame = 0; frame < in.size(); ++frame) {
    in_tiles(out.size(), rows, [&](size_t port, size_t row) {
      out[port][frame * rows + row] = in[frame][row * width + columns[port]];
    });
  }
}

// A radio's few antennas go faster a column at a time, in runs that stay in the first cache.
constexpr size_t kRunBytes = 8192;

// From a port for each antenna to (sample, antenna).
void gather_antennas(const py::list& ports, py::handle samples) {
  const size_t width = ports.size();
  if (width == 0) throw std::invalid_argument("no ports");
  const Buffer joined(samples, Buffer::write);
  const size_t rows = joined.bytes() / sizeof(Sample) / width;
  const size_t run = kRunBytes / sizeof(Sample) / width + 1;
  Sample* const out = joined.as<Sample>(rows * width);
  const Arrays in(ports, Buffer::read, rows);
  for (size_t top = 0; top < rows; top += run) {
    const size_t bottom = std::min(top + run, rows);
    for (size_t port = 0; port < width; ++port) {
      const Sample* const from = in[port];
#pragma GCC unroll 4
      for (size_t row = top; row < bottom; ++row) out[row * width + port] = from[row];
    }
  }
}

// The reverse, times `scale`, and from item `start` of each port on.
void scatter_antennas(py::handle samples, const py::list& ports, size_t start, float scale) {
  const size_t width = ports.size();
  if (width == 0) throw std::invalid_argument("no ports");
  const Buffer joined(samples, Buffer::read);
  const size_t rows = joined.bytes() / sizeof(Sample) / width;
  const size_t run = kRunBytes / sizeof(Sample) / width + 1;
  const Sample* const in = joined.as<Sample>(rows * width);
  if (start > SIZE_MAX - rows) throw std::invalid_argument("start is too large");
  const Arrays out(ports, Buffer::write, start + rows);
  for (size_t top = 0; top < rows; top += run) {
    const size_t bottom = std::min(top + run, rows);
    for (size_t port = 0; port < width; ++port) {
      Sample* const to = out[port] + start;
      for (size_t row = top; row < bottom; ++row) {
        const Sample sample = in[row * width + port];
        to[row] = {sample[0] * scale, sample[1] * scale};
      }
    }
  }
}

}  // namespace

void bind_ports(py::module_& module) {
  module.def("port_memory", port_memory);
  module.def("join_ports", join_ports);
  module.def("split_frames", split_frames);
  // These keep the GIL: winning that back would take longer than a buffer's worth of samples.
  module.def("gather_antennas", gather_antennas);
  module.def("scatter_antennas", scatter_antennas);
  py::class_<modem::DcRemover>(module, "DcRemover")
      .def(py::init<size_t>())
      .def("apply", [](modem::DcRemover& self, py::handle samples, py::handle cleaned) {
        const Buffer in(samples, Buffer::read), out(cleaned, Buffer::write);
        const size_t count = in.bytes() / sizeof(Sample);
        self.apply(in.as<std::complex<float>>(count), out.as<std::complex<float>>(count), count);
      });
}

}  // namespace cubesplit::binding
