"""Works the controls of the live example, compiled in the given folder, and reads its window."""

import runpy
import sys
import time

from PyQt5 import Qt

application = Qt.QApplication([])
graph = runpy.run_path(f"{sys.argv[1]}/live_link.py")["live_link"]()
panel, stations = graph.view.widget(), (graph.station0, graph.station1)
snr, speed = (each.findChild(Qt.QDoubleSpinBox) for each in (graph._snr_win, graph._speed_win))
scheme = graph.findChild(Qt.QComboBox)
boxes = {box.text(): box for box in graph.findChildren(Qt.QCheckBox)}


def until(condition):
    deadline, loop = time.monotonic() + 60, Qt.QEventLoop()
    while not condition():
        assert time.monotonic() < deadline, [shown("Throughput"), states()]
        Qt.QTimer.singleShot(50, loop.quit)
        loop.exec_()


def shown(name):
    return [card.figures[name].text() for card in panel.cards]


def states():
    return [card.state.text() for card in panel.cards]


def measured():
    """Mbit/s and kbit/s of feedback, for both users, once a change has settled."""

    def counts_after(seconds):
        then = stations[0].status()["time"] + seconds
        until(lambda: stations[0].status()["time"] > then)
        each = [station.status() for station in stations]
        return [sum(s[name] for s in each) for name in ("time", "bytes_received", "feedback_bytes")]

    before, after = counts_after(0.25), counts_after(0.5)
    seconds, received, feedback = (new - old for old, new in zip(before, after, strict=True))
    return received * 16e-6 / seconds, feedback * 16e-3 / seconds


def use_the_controls():
    until(lambda: states() == ["Connected"] * 2 and all("QAM" in rate for rate in shown("Rate")))
    until(lambda: all(len(card.constellation.points) for card in panel.cards))
    assert graph.width() <= 1366 and graph.height() <= 700
    bars = (graph.top_scroll.horizontalScrollBar(), graph.top_scroll.verticalScrollBar())
    assert not any(bar.isVisible() for bar in bars)
    for widget in (snr, speed, scheme, *boxes.values(), *panel.charts.values(), *panel.cards):
        assert widget.visibleRegion().boundingRect() == widget.rect(), widget

    first = measured()
    for wanted in (False, True):
        boxes["Prediction"].click()
        assert [station.status()["settings"]["prediction"] for station in stations] == [wanted] * 2
    scheme.setCurrentText("802.11")
    standard = measured()
    scheme.setCurrentText("wideband")
    speed.setValue(10)
    fast = measured()
    speed.setValue(2)
    boxes["Feedback"].click()
    unsteered = measured()
    assert standard[1] > 1.5 * first[1] and unsteered[1] == 0, (first, standard, unsteered)
    assert max(fast[0], unsteered[0]) < 0.75 * first[0], (first, fast, unsteered)
    until(lambda: shown("Beam's age") == ["unsteered"] * 2)
    until(lambda: "real time" in panel.pace.text())

    snr.setValue(-15)
    until(lambda: all(state.startswith("Link lost") for state in states()))
    assert shown("Throughput") == ["-"] * 2 and panel.total.text().startswith("0 of 2")
    snr.setValue(20)
    until(lambda: states() == ["Connected"] * 2)


graph.start()
graph.show()
try:
    use_the_controls()
finally:
    graph.close()
print("every control acts")
