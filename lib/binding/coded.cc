// The coded schemes, for python/cubesplit/report/schemes/.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "binding/buffer.h"
#include "coded/last_stream.h"
#include "coded/version2.h"
#include "coded/wideband/wideband_encoder.h"

namespace py = pybind11;

namespace cubesplit::binding {
namespace {

using namespace coded;

// Copies the positions, so that no other thread can change them once they are checked.
Layout layout_of(py::handle layout, Syntax syntax = kVersion1) {
  const Buffer buffer(layout.attr("positions"), Buffer::read);
  const size_t count = buffer.bytes() / sizeof(int32_t);
  const int32_t* positions = buffer.as<int32_t>(count);
  return {layout.attr("antennas").cast<int>(),
          {positions, positions + count},
          layout.attr("counts").cast<std::vector<int>>(),
          syntax};
}

py::bytes to_python(const Bytes& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

template <class Encode>
py::tuple run_encoder(py::handle vectors, const Layout& layout, Encode encode) {
  const Buffer buffer(vectors, Buffer::read);
  const Complex* items = buffer.as<Complex>(layout.vectors() * layout.antennas);
  Body body;
  {
    // The search makes even a small report long work.
    const ReleaseGilIfLong release(SIZE_MAX);
    body = encode(items, layout);
  }
  return py::make_tuple(to_python(body.bytes), body.distortion, body.plain);
}

template <class Decode>
void run_decoder(py::handle body, const Layout& layout, py::handle vectors, Decode decode) {
  const Buffer in(body, Buffer::read), out(vectors, Buffer::write);
  const uint8_t* bytes = in.as<uint8_t>(in.bytes());
  Complex* items = out.as<Complex>(layout.vectors() * layout.antennas);
  const ReleaseGilIfLong release(4 * out.bytes());
  decode(bytes, in.bytes(), layout, items);
}

// `base` is a state, or None for a report that stands alone and will be built on.
Memory memory_of(py::handle shape, py::handle base, int distance) {
  if (base.is_none()) return {};
  if (distance < 1 || distance > kMostDistance)
    throw std::invalid_argument("the distance to the base must be 1 to 255");
  const Layout all = layout_of(shape);
  const Layout sent = last_stream_is_implied(all) ? without_last_stream(all) : all;
  const Buffer state(base, Buffer::read);
  return {from_bytes(state.as<uint8_t>(state.bytes()), state.bytes(), streams_of(sent)), distance};
}

py::tuple encode_on(py::handle vectors, py::handle shape, Goal goal, const std::vector<int>& array,
                    Memory& memory) {
  const py::tuple body = run_encoder(vectors, layout_of(shape, memory.syntax()),
                                     [&](const Complex* items, const Layout& layout) {
                                       return encode_wideband(items, layout, goal, array, &memory);
                                     });
  return py::make_tuple(body[0], body[1], body[2], to_python(to_bytes(std::move(memory.next))));
}

py::bytes decode_on(py::handle body, py::handle shape, py::handle vectors, py::handle base,
                    int distance, bool plain) {
  Memory memory = memory_of(shape, base, distance);
  run_decoder(body, layout_of(shape, plain ? kPlainBody : memory.syntax()), vectors,
              [&](auto&&... arguments) { decode_wideband(arguments..., &memory); });
  return to_python(to_bytes(std::move(memory.next)));
}

Syntax syntax_of(int version) { return version == 1 ? kVersion1 : kAlone; }

// For scripts/priors: the samples of an update under these weights, and the state that it leaves.
py::tuple update_samples(py::handle vectors, py::handle shape, double distortion,
                         const std::vector<int>& array, py::handle base, int distance,
                         const std::vector<int16_t>& weights) {
  const Network network(weights);
  std::vector<Sample> samples;
  Memory memory = memory_of(shape, base, distance);
  memory.network = &network;
  memory.samples = &samples;
  const py::tuple result = encode_on(vectors, shape, {0, distortion}, array, memory);
  const auto* raw = reinterpret_cast<const char*>(samples.data());
  return py::make_tuple(py::bytes(raw, samples.size() * sizeof(Sample)), result[3]);
}

// For scripts/priors: the samples, as int16, of the body that an encoder with these weights makes.
py::bytes wideband_samples(py::handle vectors, py::handle shape, double distortion,
                           const std::vector<int>& array, const std::vector<int16_t>& weights) {
  const Network network(weights);
  std::vector<Sample> samples;
  run_encoder(vectors, layout_of(shape), [&](const Complex* items, const Layout& layout) {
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
  module.def("encode_trellis", [](py::handle vectors, py::handle shape, size_t max_bytes,
                                  double distortion) {
    return run_encoder(vectors, layout_of(shape), [&](const Complex* items, const Layout& layout) {
      return encode_trellis(items, layout, {max_bytes, distortion});
    });
  });
  module.def("encode_wideband", [](py::handle vectors, py::handle shape, size_t max_bytes,
                                   double distortion, const std::vector<int>& array, int version) {
    return run_encoder(vectors, layout_of(shape, syntax_of(version)),
                       [&](const Complex* items, const Layout& layout) {
                         return encode_wideband(items, layout, {max_bytes, distortion}, array);
                       });
  });
  module.def("encode_wideband_on",
             [](py::handle vectors, py::handle shape, size_t max_bytes, double distortion,
                const std::vector<int>& array, py::handle base, int distance) {
               Memory memory = memory_of(shape, base, distance);
               return encode_on(vectors, shape, {max_bytes, distortion}, array, memory);
             });
  module.def("decode_trellis", [](py::handle body, py::handle shape, py::handle vectors) {
    run_decoder(body, layout_of(shape), vectors, decode_trellis);
  });
  module.def("decode_wideband",
             [](py::handle body, py::handle shape, py::handle vectors, int version, bool plain) {
               run_decoder(body, layout_of(shape, plain ? kPlainBody : syntax_of(version)), vectors,
                           [](auto&&... arguments) { decode_wideband(arguments...); });
             });
  module.def("decode_wideband_on", decode_on);
  module.def("wideband_samples", wideband_samples);
  module.def("update_samples", update_samples);
}

}  // namespace cubesplit::binding
