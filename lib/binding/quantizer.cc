#include <pybind11/stl.h>

#include "binding/buffer.h"
#include "quantizer/batch.h"

namespace py = pybind11;

namespace cubesplit::binding {
namespace {

// Calls `code(vectors, count, packed)` with the vectors in the precision that they have.
template <class Code>
size_t run(const Mesh& mesh, const Buffer& vectors, const Buffer& packed, Code code) {
  const size_t count = packed.bytes() / mesh.row_bytes, reals = count * mesh.row_reals;
  uint8_t* bytes = packed.as<uint8_t>(count * mesh.row_bytes);
  const bool single = vectors.item_bytes() * mesh.dim == sizeof(float) * mesh.row_reals;
  const ReleaseGilIfLong released(vectors.bytes());
  return single ? code(vectors.as<float>(reals), count, bytes)
                : code(vectors.as<double>(reals), count, bytes);
}

size_t encode(const BatchQuantizer& self, py::handle vectors, py::handle packed) {
  return run(self.mesh(), {vectors, Buffer::read}, {packed, Buffer::write},
             [&](auto* in, size_t count, uint8_t* out) { return self.encode(in, count, out); });
}

size_t decode(const BatchQuantizer& self, py::handle packed, py::handle vectors) {
  return run(self.mesh(), {vectors, Buffer::write}, {packed, Buffer::read},
             [&](auto* out, size_t count, uint8_t* in) { return self.decode(in, count, out); });
}

Scheme scheme_named(const std::string& name) {
  if (name == "real") return Scheme::real;
  if (name == "stacked") return Scheme::stacked;
  if (name == "complex") return Scheme::complex;
  throw std::invalid_argument("unknown scheme");
}

}  // namespace

void bind_quantizer(py::module_& module) {
  module.attr("MAX_SINGLE_WIDTH") = kMaxSingleWidth;
  py::class_<BatchQuantizer>(module, "BatchQuantizer")
      .def(py::init([](const std::string& scheme, int dim, std::vector<int> widths, bool literal) {
        return std::make_unique<BatchQuantizer>(scheme_named(scheme), dim, widths, literal);
      }))
      .def("encode", encode)
      .def("decode", decode);
}

}  // namespace cubesplit::binding
