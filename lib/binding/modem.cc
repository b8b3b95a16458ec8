#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <cmath>

#include "binding/buffer.h"
#include "modem/burst_receiver.h"
#include "modem/frame_receiver.h"
#include "modem/transmitter.h"

namespace py = pybind11;

namespace cubesplit::binding {
namespace {

using modem::Complex;

// Counts the rows of `width` complex numbers in a buffer, which must hold whole ones.
struct ComplexRows {
  ComplexRows(py::handle object, Buffer::Access access, size_t width)
      : buffer(object, access),
        count(static_cast<int64_t>(buffer.bytes() / sizeof(Complex) / width)),
        values(buffer.as<Complex>(count * width)) {}

  Buffer buffer;
  int64_t count;
  Complex* values;
};

std::vector<Complex> complex_vector(py::handle object) {
  const ComplexRows rows(object, Buffer::read, 1);
  return {rows.values, rows.values + rows.count};
}

template <class Item>
py::bytes as_bytes(const std::vector<Item>& items) {
  return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item)};
}

int64_t checked_position(int64_t position) {
  if (position < -(int64_t{1} << 52) || position > int64_t{1} << 52) {
    throw std::invalid_argument("a count of samples is out of range");
  }
  return position;
}

modem::FrontEnd make_front_end(const modem::SampleBuffer& buffer, int fft_len, double start,
                               double frequency, double clock, py::handle dc) {
  modem::Synchronization sync{start, frequency, clock, complex_vector(dc)};
  if (sync.dc.size() != static_cast<size_t>(buffer.antennas()) || !(std::abs(start) < 0x1p52) ||
      !(std::abs(frequency) <= 1) || !(std::abs(clock) < 0.01)) {
    throw std::invalid_argument("synchronization out of range");
  }
  return {modem::Numerology::of(fft_len), buffer, std::move(sync)};
}

void add_stream(modem::Transmitter& self, py::handle payload, int rate, int length,
                int data_symbols, int scrambler, int pilot_offset, py::handle training,
                py::handle weights) {
  const Buffer bytes(payload, Buffer::read);
  self.add({complex_vector(training),
            complex_vector(weights),
            {rate, length},
            data_symbols,
            scrambler,
            pilot_offset},
           bytes.as<uint8_t>(bytes.bytes()), bytes.bytes());
}

void render(const modem::Transmitter& self, int first_symbol, py::handle samples) {
  const ComplexRows symbols(samples, Buffer::write,
                            size_t{1} * self.numerology().symbol_len() * self.antennas());
  const ReleaseGilIfLong released(symbols.buffer.bytes());
  self.render(first_symbol, static_cast<int>(symbols.count), symbols.values);
}

py::list receive_frames(modem::FrameReceiver& self, py::handle samples) {
  const ComplexRows rows(samples, Buffer::read, self.buffer().antennas());
  std::vector<modem::Frame> frames;
  {
    const ReleaseGilIfLong released(rows.buffer.bytes());
    frames = self.receive(rows.values, rows.count);
  }
  py::list found;
  for (const modem::Frame& frame : frames) {
    found.append(py::make_tuple(as_bytes(frame.psdu), as_bytes(frame.channel), frame.rate,
                                frame.start, frame.snr, frame.combined_snr, frame.frequency));
  }
  return found;
}

py::list receive_burst(const modem::FrontEnd& self, py::handle training, int symbols,
                       int first_pilot_offset) {
  const modem::Numerology& numerology = self.numerology();
  const ComplexRows values(training, Buffer::read, numerology.carriers());
  if (values.count < 2 || values.count > modem::kMostStreams + 1 || first_pilot_offset < 0) {
    throw std::invalid_argument("training");
  }
  std::vector<modem::ReceivedStream> streams;
  {
    const ReleaseGilIfLong released(sizeof(Complex) * symbols * numerology.symbol_len());
    const modem::Training known{values.values, static_cast<int>(values.count) - 1,
                                numerology.symbol_len()};
    streams = modem::receive_burst(self, known, symbols, first_pilot_offset);
  }
  py::list found;
  for (const auto& [stream, rate, payload, power] : streams) {
    found.append(py::make_tuple(stream, rate, as_bytes(payload.bytes), payload.snr, power,
                                payload.frequency, as_bytes(payload.points)));
  }
  return found;
}

py::tuple smooth(int fft_len, py::handle channel, double noise) {
  const modem::Numerology& numerology = modem::Numerology::of(fft_len);
  const ComplexRows columns(channel, Buffer::write, numerology.carriers());
  if (columns.count == 0) throw std::invalid_argument("an empty channel");
  const auto [delay, power, error] =
      modem::smooth(numerology, columns.values, static_cast<int>(columns.count), noise);
  return py::make_tuple(delay, power, error);
}

void bind_sample_buffer(py::module_& module) {
  using modem::SampleBuffer;
  py::class_<SampleBuffer>(module, "SampleBuffer")
      .def(py::init<int>())
      .def_property_readonly("begin", &SampleBuffer::begin)
      .def_property_readonly("end", &SampleBuffer::end)
      .def_property_readonly("invalid", &SampleBuffer::invalid)
      .def_property_readonly("saturated", &SampleBuffer::saturated)
      .def("append",
           [](SampleBuffer& self, py::handle samples) {
             const ComplexRows rows(samples, Buffer::read, self.antennas());
             self.append(rows.values, rows.count);
           })
      .def("skip", [](SampleBuffer& self, int64_t count) { self.skip(checked_position(count)); })
      .def("discard_before", &SampleBuffer::discard_before)
      .def("copy",
           [](const SampleBuffer& self, int64_t position, py::handle samples) {
             const ComplexRows rows(samples, Buffer::write, self.antennas());
             self.copy(checked_position(position), rows.count, rows.values);
           })
      .def("mean", [](const SampleBuffer& self, int64_t position, int64_t count) {
        return as_bytes(self.mean(checked_position(position), checked_position(count)));
      });
}

}  // namespace

void bind_modem(py::module_& module) {
  using modem::FrameReceiver;
  bind_sample_buffer(module);
  module.def("smooth_channel", smooth);
  module.def("modem_rates", [] {
    py::list rates;
    for (const modem::Rate& rate : modem::kRates) rates.append(rate.mbps);
    return rates;
  });
  py::class_<modem::Transmitter>(module, "Transmitter")
      .def(py::init<int, int>())
      .def("add", add_stream)
      .def("render", render);
  py::class_<FrameReceiver>(module, "FrameReceiver")
      .def(py::init([](int fft_len, int antennas, py::handle long_training) {
        return std::make_unique<FrameReceiver>(fft_len, antennas, complex_vector(long_training));
      }))
      .def_property_readonly("buffer", &FrameReceiver::buffer)
      .def("receive", receive_frames)
      .def("skip", [](FrameReceiver& self, int64_t count) { self.skip(checked_position(count)); });
  py::class_<modem::FrontEnd>(module, "FrontEnd")
      .def(py::init(&make_front_end), py::keep_alive<1, 2>())
      .def("spectra", [](const modem::FrontEnd& self, int offset, int spacing,
                         uint8_t count) { return as_bytes(self.spectra(offset, spacing, count)); })
      .def("receive_burst", receive_burst);
}

}  // namespace cubesplit::binding
