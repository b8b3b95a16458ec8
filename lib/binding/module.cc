#include <pybind11/pybind11.h>

#include "simd/isa.h"

namespace cubesplit::binding {
void bind_coded(pybind11::module_& module);
void bind_modem(pybind11::module_& module);
void bind_ports(pybind11::module_& module);
void bind_prediction(pybind11::module_& module);
void bind_quantizer(pybind11::module_& module);
void bind_report(pybind11::module_& module);
}  // namespace cubesplit::binding

PYBIND11_MODULE(_native, module) {
  module.doc() = "The inner loops of cubesplit. Private.";
  module.def("isa", [] { return cubesplit::isa_name(cubesplit::active_isa()); });
  cubesplit::binding::bind_coded(module);
  cubesplit::binding::bind_modem(module);
  cubesplit::binding::bind_ports(module);
  cubesplit::binding::bind_prediction(module);
  cubesplit::binding::bind_quantizer(module);
  cubesplit::binding::bind_report(module);
}
