"""A strip chart and a constellation.

GNU Radio's own sinks take streams, and three of them do not fit a laptop's screen.
"""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import PyQt5.Qt as Qt

Trace = tuple[str, Sequence[tuple[float, float]]]  # a colour, and points of seconds ago and value

_GRID = "#dddddd"
_MOST_GRID_LINES = 5
_CONSTELLATION_REACH = 1.6  # the corners of 256-QAM are at 1.15


def _grid_step(extent: float) -> float:
    """The least of 1, 2, 5, 10, ... that needs few enough lines."""
    decade = 10 ** math.floor(math.log10(extent / _MOST_GRID_LINES))
    return next(decade * n for n in (1, 2, 5, 10) if decade * n * _MOST_GRID_LINES >= extent)


class StripChart(Qt.QWidget):
    """The last `span` seconds. The axis covers `least` and all values, and NaN leaves a gap."""

    def __init__(self, title: str, least: tuple[float, float], span: float) -> None:
        super().__init__()
        self.traces: Sequence[Trace] = ()
        self._title, self._least, self._span = title, least, span
        self.setMinimumSize(180, 130)

    def paintEvent(self, event: Qt.QPaintEvent) -> None:
        values = [v for _, points in self.traces for _, v in points if math.isfinite(v)]
        low, high = min([self._least[0], *values]), max([self._least[1], *values])
        step = _grid_step(high - low)
        first, last = math.floor(low / step), math.ceil(high / step)
        line = self.fontMetrics().height()
        area = Qt.QRectF(self.rect()).adjusted(2.5 * line, 1.6 * line, -line / 2, -1.4 * line)

        def place(ago: float, value: float) -> Qt.QPointF:
            x = area.right() - area.width() * ago / self._span
            return Qt.QPointF(
                x, area.bottom() - area.height() * (value / step - first) / (last - first)
            )

        with Qt.QPainter(self) as painter:
            painter.fillRect(area, Qt.Qt.white)
            around = area.adjusted(0, -1.4 * line, 0, 1.2 * line)
            painter.drawText(around, Qt.Qt.AlignHCenter, self._title)
            painter.drawText(around, Qt.Qt.AlignBottom, f"{self._span:g} s ago")
            painter.drawText(around, Qt.Qt.AlignBottom | Qt.Qt.AlignRight, "now")
            for level in np.arange(first, last + 1) * step:
                left = place(self._span, level)
                label = Qt.QRectF(0, left.y() - line / 2, area.left() - line / 3, line)
                painter.drawText(label, Qt.Qt.AlignRight, f"{level:g}")
                painter.fillRect(Qt.QRectF(left, Qt.QSizeF(area.width(), 1)), Qt.QColor(_GRID))
            painter.setRenderHint(Qt.QPainter.Antialiasing)
            for colour, points in self.traces:
                painter.setPen(Qt.QColor(colour))  # a wider pen is ten times as slow
                for measured, run in groupby(points, lambda point: math.isfinite(point[1])):
                    if measured:
                        polygon = Qt.QPolygonF([place(*point) for point in run])
                        for shift in (0, 1):
                            painter.drawPolyline(polygon.translated(shift / 2, shift))


class Constellation(Qt.QWidget):
    """Points of unit mean power, in the largest square that fits."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self.points = np.zeros(0, np.complex64)
        self._colour = colour
        self.setMinimumSize(56, 56)  # so that four cards fit in a row

    def paintEvent(self, event: Qt.QPaintEvent) -> None:
        half = min(self.width(), self.height()) // 2
        inside = np.maximum(abs(self.points.real), abs(self.points.imag)) < _CONSTELLATION_REACH
        pixels = (self.points[inside] * (half / _CONSTELLATION_REACH)).tolist()
        with Qt.QPainter(self) as painter:
            painter.translate(self.width() // 2, self.height() // 2)
            painter.fillRect(-half, -half, 2 * half, 2 * half, Qt.Qt.white)
            painter.setPen(Qt.QColor(_GRID))
            painter.drawLine(-half, 0, half, 0)
            painter.drawLine(0, -half, 0, half)
            painter.setPen(Qt.QPen(Qt.QColor(self._colour), 3))
            painter.drawPoints(Qt.QPolygonF([Qt.QPointF(z.real, -z.imag) for z in pixels]))
