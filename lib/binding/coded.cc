// The coded schemes, for python/cubesplit/report/schemes/.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "binding/buffer.h"
#include "coded/wideband/wideband_encoder.h"

namespace py = pybind11;

namespace cubesplit::binding {
namespace {

using namespace coded;

// Copies the positions, so that no other thread can change them once they are checked.
Layout layout_of(py::handle layout) {
  const Buffer buffer(layout.attr("positions"), Buffer::read);
  const size_t count = buffer.bytes() / sizeof(int32_t);
  const int32_t* positions = buffer.as<int32_t>(count);
  return {layout.attr("antennas").cast<int>(),
          {positions, positions + count},
          layout.attr("counts").cast<std::vector<int>>()};
}

template <class Encode>
py::tuple run_encoder(py::handle vectors, py::handle shape, Encode encode) {
  const Layout layout = layout_of(shape);
  const Buffer buffer(vectors, Buffer::read);
  const Complex* items = buffer.as<Complex>(layout.vectors() * layout.antennas);
  Body body;
  {
    // The search makes even a small report long work.
    const ReleaseGilIfLong release(SIZE_MAX);
    body = encode(items, layout);
  }
  const auto* bytes = reinterpret_cast<const char*>(body.bytes.data());
  return py::make_tuple(py::bytes(bytes, body.bytes.size()), body.distortion);
}

template <auto Decode>
void run_decoder(py::handle body, py::handle shape, py::handle vectors) {
  const Layout layout = layout_of(shape);
  const Buffer in(body, Buffer::read), out(vectors, Buffer::write);
  const uint8_t* bytes = in.as<uint8_t>(in.bytes());
  Complex* items = out.as<Complex>(layout.vectors() * layout.antennas);
  const ReleaseGilIfLong release(4 * out.bytes());
  Decode(bytes, in.bytes(), layout, items);
}

// For scripts/priors: the samples, as int16, of the body that an encoder with these weights makes.
py::bytes wideband_samples(py::handle vectors, py::handle shape, double distortion,
                           const std::vector<int>& array, const std::vector<int16_t>& weights) {
  const Network network(weights);
  std::vector<Sample> samples;
  run_encoder(vectors, shape, [&](const Complex* items, const Layout& layout) {
    Body body = encode_with(network, items, layout, {0, distortion}, array);
    samples = samples_of(network, body.bytes, layout);
    return body;
  });
  return {reinterpret_cast<const char*>(samples.data()), samples.size() * sizeof(Sample)};
}

}  // namespace

void bind_coded(py::module_& module) {
  py::register_local_exception<BadBody>(module, "BadBody", PyExc_ValueError);
  module.def("least_trellis_bytes",
             [](py::handle layout) { return least_trellis_bytes(layout_of(layout)); });
  module.def("least_wideband_bytes",
             [](py::handle layout) { return least_wideband_bytes(layout_of(layout)); });
  module.def("encode_trellis",
             [](py::handle vectors, py::handle shape, size_t max_bytes, double distortion) {
               return run_encoder(vectors, shape, [&](const Complex* items, const Layout& layout) {
                 return encode_trellis(items, layout, {max_bytes, distortion});
               });
             });
  module.def("encode_wideband", [](py::handle vectors, py::handle shape, size_t max_bytes,
                                   double distortion, const std::vector<int>& array) {
    return run_encoder(vectors, shape, [&](const Complex* items, const Layout& layout) {
      return encode_wideband(items, layout, {max_bytes, distortion}, array);
    });
  });
  module.def("decode_trellis", run_decoder<decode_trellis>);
  module.def("decode_wideband", run_decoder<decode_wideband>);
  module.def("wideband_samples", wideband_samples);
}

}  // namespace cubesplit::binding
