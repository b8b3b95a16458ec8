#include "binding/buffer.h"
#include "prediction/predictor.h"

namespace py = pybind11;

namespace cubesplit::binding {

void bind_prediction(py::module_& module) {
  using prediction::Complex;
  using prediction::Predictor;
  py::class_<Predictor>(module, "Predictor")
      .def(py::init<int, int>())
      .def("update",
           [](Predictor& self, py::handle channel, double time) {
             const Buffer buffer(channel, Buffer::read);
             const ReleaseGilIfLong released(buffer.bytes());
             self.update(buffer.as<Complex>(self.entries()), time);
           })
      .def("predict",
           [](Predictor& self, double time, py::handle channel) {
             const Buffer buffer(channel, Buffer::write);
             self.predict(time, buffer.as<Complex>(self.entries()));
           })
      .def("error", &Predictor::error);
}

}  // namespace cubesplit::binding
