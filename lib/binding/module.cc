#include <pybind11/pybind11.h>

// One translation unit, since pybind11 alone takes several seconds to compile in each.
#include "binding/coded.cc"
#include "binding/modem.cc"
#include "binding/ports.cc"
#include "binding/prediction.cc"
#include "binding/quantizer.cc"
#include "binding/report.cc"
#include "simd/isa.h"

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
