#include <numeric>

#include "binding/buffer.h"
#include "report/directions.h"
#include "report/precoders.h"
#include "report/rows.h"

namespace py = pybind11;

namespace cubesplit::binding {
namespace {

size_t matched_directions(py::handle channel, size_t dim, py::handle used, py::handle directions) {
  const Buffer in(channel, Buffer::read), marks(used, Buffer::write), out(directions, Buffer::write);
  const size_t rows = marks.bytes(), reals = 2 * dim * rows;
  const ReleaseGilIfLong released(in.bytes());
  const auto run = [&](auto* h) {
    return report::matched_directions(h, rows, dim, marks.as<uint8_t>(rows), out.as<float>(reals));
  };
  return in.item_bytes() == 2 * sizeof(float) ? run(in.as<float>(reals)) : run(in.as<double>(reals));
}

double mean_distortion(py::handle first, py::handle second, size_t rows, size_t dim) {
  const Buffer x(first, Buffer::read), y(second, Buffer::read);
  const ReleaseGilIfLong released(x.bytes());
  return report::mean_distortion(x.as<float>(2 * dim * rows), y.as<float>(2 * dim * rows), rows, dim);
}

py::bytes choose_sent(py::handle ranks, size_t grouping) {
  const Buffer in(ranks, Buffer::read);
  std::string sent(in.bytes(), 0);
  if (sent.empty()) throw std::invalid_argument("no subcarriers");
  report::choose_sent(in.as<uint8_t>(sent.size()), sent.size(), grouping,
                      reinterpret_cast<uint8_t*>(sent.data()));
  return sent;
}

void rebuild_precoders(py::handle vectors, py::handle ranks, py::handle sent, size_t antennas,
                       size_t streams, py::handle precoders) {
  const Buffer in(vectors, Buffer::read), out(precoders, Buffer::write);
  const Buffer valid(ranks, Buffer::read), chosen(sent, Buffer::read);
  const size_t subcarriers = valid.bytes();
  const uint8_t* counts = chosen.as<uint8_t>(subcarriers);
  const size_t count = std::accumulate(counts, counts + subcarriers, size_t(0));
  const ReleaseGilIfLong released(out.bytes());
  report::rebuild_precoders(in.as<float>(2 * antennas * count), valid.as<uint8_t>(subcarriers),
                            counts, {subcarriers, antennas, streams},
                            out.as<float>(2 * antennas * subcarriers * streams));
}

py::bytes join_rows(py::handle rows, size_t count, size_t bits) {
  const Buffer in(rows, Buffer::read);
  const uint8_t* padded = in.as<uint8_t>(count * ((bits + 7) / 8));
  std::string joined((count * bits + 7) / 8, 0);
  report::join_rows(padded, count, bits, reinterpret_cast<uint8_t*>(joined.data()));
  return joined;
}

void split_rows(py::handle joined, size_t count, size_t bits, py::handle rows) {
  const Buffer in(joined, Buffer::read), out(rows, Buffer::write);
  report::split_rows(in.as<uint8_t>((count * bits + 7) / 8), count, bits,
                     out.as<uint8_t>(count * ((bits + 7) / 8)));
}

}  // namespace

void bind_report(py::module_& module) {
  module.def("matched_directions", matched_directions);
  module.def("mean_distortion", mean_distortion);
  module.def("choose_sent", choose_sent);
  module.def("rebuild_precoders", rebuild_precoders);
  module.def("join_rows", join_rows);
  module.def("split_rows", split_rows);
}

}  // namespace cubesplit::binding
