"""The widget of `link_view`: a headline, three charts and a card for each user."""

import math
import time
from collections.abc import Sequence
from fractions import Fraction

import PyQt5.Qt as Qt

from cubesplit.modem._format import ALL_RATES

from .history import Figures, History, Snapshot
from .plots import Constellation, StripChart

_REFRESH_MS = 250
_WINDOW = Qt.QSize(1200, 660)  # with its frame and a task bar, it fits 1366 x 768
_REAL_TIME = (0.95, 1.05)  # statuses arrive up to a tenth of a second late
_CARDS_IN_ROW = 4
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d", "#555555")
_GOOD, _BAD = "#1b7837", "#c62828"
_CHARTS = {
    "throughput_mbps": ("Throughput (Mbit/s)", (0, 1)),
    "gain_db": ("Gain over one antenna (dB)", (-2, 6)),
    "beam_age_ms": ("Age of the beam (ms)", (0, 20)),
}
_MODULATIONS = {1: "BPSK", 2: "QPSK", 4: "16-QAM", 6: "64-QAM", 8: "256-QAM"}  # by bits a symbol


def _rate_name(mbps: float) -> str:
    """`mbps` is 12 times the bits times the code rate, which is at most 5/6."""
    if mbps not in ALL_RATES:
        return ""
    bits = next(bits for bits in _MODULATIONS if mbps <= 10 * bits)
    return f"{_MODULATIONS[bits]} {Fraction(int(mbps), 12 * bits)}"


def _in_words(figures: Figures) -> dict[str, str]:
    def shown(form: str, value: float, otherwise: str = "-") -> str:
        return form.format(value) if math.isfinite(value) else otherwise

    rate = _rate_name(figures.mbps)
    return {
        "Throughput": shown("{:.2f} Mbit/s", figures.throughput_mbps),
        "Rate": (rate or "-") + (f" x {figures.streams:g}" if figures.streams > 1 else ""),
        "SNR": shown("{:.1f} dB", figures.snr_db),
        "Gain": shown("{:.1f} dB", figures.gain_db),
        "Beam's age": shown("{:.0f} ms", figures.beam_age_ms, "unsteered" if rate else "-"),
        "Feedback": shown("{:.1f} kbit/s", figures.feedback_kbps),
        "Blocks lost": shown("{:.0%}", figures.block_loss),
    }


def _pace(snapshots: Sequence[Snapshot]) -> tuple[str, bool]:
    """What to say of the speed, and whether that is good."""
    speed = min((each.speed for each in snapshots if math.isfinite(each.speed)), default=None)
    if speed is None:
        return "", True
    if speed < _REAL_TIME[0]:
        return f"Slower than real time: {speed:.2f} s of samples a second", False
    return ("In real time" if speed <= _REAL_TIME[1] else f"{speed:.1f} times real time"), True


class _Label(Qt.QLabel):
    """Plain text, whose changes do not move the layout."""

    def __init__(self, bold: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.Qt.PlainText)
        self.setSizePolicy(Qt.QSizePolicy.Ignored, Qt.QSizePolicy.Preferred)
        font = self.font()
        font.setBold(bold)
        self.setFont(font)

    def say(self, text: str, good: bool) -> None:
        palette = self.palette()
        palette.setColor(Qt.QPalette.WindowText, Qt.QColor(_GOOD if good else _BAD))
        self.setPalette(palette)
        self.setText(text)


class _Card(Qt.QGroupBox):
    def __init__(self, user: int) -> None:
        super().__init__(f"User {user}")
        self.setStyleSheet(f"QGroupBox::title {{ color: {_COLOURS[user]} }}")
        self.state, self.constellation = _Label(bold=True), Constellation(_COLOURS[user])
        self.state.setWordWrap(True)
        self.figures = {name: _Label() for name in _in_words(Figures())}
        grid = Qt.QGridLayout(self)
        grid.setVerticalSpacing(0)
        grid.addWidget(self.state, 0, 0, 1, 3)
        grid.addWidget(self.constellation, 1, 0, len(self.figures), 1)
        for row, (name, label) in enumerate(self.figures.items(), 1):
            grid.addWidget(Qt.QLabel(name), row, 1)
            grid.addWidget(label, row, 2)
            grid.setRowStretch(row, 1)
            label.setMinimumWidth(self.fontMetrics().horizontalAdvance("256-QAM 5/6 x 4"))
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(2, 1)

    def display(self, snapshot: Snapshot) -> None:
        self.state.say(snapshot.state, snapshot.connected)
        for name, text in _in_words(snapshot.figures).items():
            self.figures[name].setText(text)
        self.constellation.points = snapshot.points
        self.constellation.update()


class Panel(Qt.QWidget):
    """Redraws by the wall clock, so that it can tell of a flowgraph that has stopped."""

    def __init__(self, histories: Sequence[History], span: float) -> None:
        if Qt.QApplication.instance() is None:  # or Qt aborts the program
            raise RuntimeError("link_view needs a QApplication; in GRC, generate for QT GUI")
        super().__init__()
        self._histories, self._span = histories, span
        self.total, self.pace = _Label(bold=True), _Label(bold=True)
        self.pace.setAlignment(Qt.Qt.AlignRight)
        self.charts = {name: StripChart(*chart, span) for name, chart in _CHARTS.items()}
        self.cards = [_Card(user) for user in range(len(histories))]

        layout = Qt.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        rows: list[Sequence[Qt.QWidget]] = [[self.total, self.pace], [*self.charts.values()]]
        rows += [self.cards[n : n + _CARDS_IN_ROW] for n in range(0, len(histories), _CARDS_IN_ROW)]
        for index, widgets in enumerate(rows):
            row = Qt.QHBoxLayout()
            for widget in widgets:
                row.addWidget(widget, 1)
            layout.addLayout(row, stretch=min(index, 1))
        self.setSizePolicy(Qt.QSizePolicy.Expanding, Qt.QSizePolicy.Expanding)
        Qt.QTimer(self, timeout=self.refresh).start(_REFRESH_MS)
        self.refresh()

    def refresh(self) -> None:
        snapshots = [history.snapshot(time.monotonic()) for history in self._histories]
        rates = [each.figures.throughput_mbps for each in snapshots if each.connected]
        self.total.say(
            f"{len(rates)} of {len(snapshots)} connected, {sum(rates):.2f} Mbit/s in all",
            len(rates) == len(snapshots),
        )
        self.pace.say(*_pace(snapshots))
        for card, snapshot in zip(self.cards, snapshots, strict=True):
            card.display(snapshot)
        for name, chart in self.charts.items():
            chart.traces = [(_COLOURS[n], self._recent(s, name)) for n, s in enumerate(snapshots)]
            chart.update()

    def showEvent(self, event: Qt.QShowEvent) -> None:
        # GRC's window is a scroll area, which opens at a size that takes no heed of its contents.
        window = self.window()
        if not window.testAttribute(Qt.Qt.WA_Resized):  # as by a geometry that was saved
            screen = Qt.QApplication.desktop().availableGeometry(window).size()
            window.resize(_WINDOW.boundedTo(screen * 0.92))

    def _recent(self, snapshot: Snapshot, name: str) -> list[tuple[float, float]]:
        now = snapshot.readings[-1].time if snapshot.readings else 0
        recent = (each for each in snapshot.readings if now - each.time <= self._span)
        return [(now - each.time, getattr(each.figures, name)) for each in recent]
