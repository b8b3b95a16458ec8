"""Redraws the docs' pictures of examples: all, or those that are named.

Run it as: xvfb-run -s "-screen 0 1366x768x24" .venv/bin/python scripts/example_pictures.py
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PICTURES = ROOT / "docs" / "images"
NAMES = sys.argv[1:] or [path.stem for path in sorted(PICTURES.glob("*.png"))]
EXAMPLES = [path for name in NAMES if (path := ROOT / "examples" / f"{name}.grc").exists()]


def draw_flowgraphs() -> None:
    """Opens the examples in GNU Radio Companion, and saves each canvas."""
    import gi

    gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
    from gi.repository import GLib
    from gnuradio import gr
    from gnuradio.grc.gui.Platform import Platform

    # isort: split
    # These two can only be imported after the platform.
    from gnuradio.grc.gui import Utils
    from gnuradio.grc.gui.Application import Application

    parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    platform = Platform(
        version=gr.version(), version_parts=parts, prefs=gr.prefs(), install_prefix=gr.prefix()
    )
    platform.build_library()
    companion = Application([str(path) for path in EXAMPLES], platform)

    def save() -> None:
        try:
            for page in companion.main_window.get_pages():
                page.flow_graph.update()
                picture = PICTURES / f"{Path(page.file_path).stem}.png"
                Utils.make_screenshot(page.flow_graph, str(picture))
        finally:
            companion.quit()

    GLib.idle_add(save)
    companion.run()


def draw_live_view(folder: str) -> None:
    """Runs the live example, with feedback off for a while, and saves its window."""
    from PyQt5 import Qt

    subprocess.run(["grcc", "-o", folder, ROOT / "examples" / "live_link.grc"], check=True)
    application = Qt.QApplication([])
    graph = runpy.run_path(f"{folder}/live_link.py")["live_link"]()

    def step() -> None:
        seconds = graph.air.status()["time"]
        if graph.feedback == (8 < seconds < 14):
            graph.set_feedback(not graph.feedback)
        if seconds > 21:
            graph.grab().save(str(PICTURES / "live_view.png"))
            graph.close()

    Qt.QTimer(graph, timeout=step).start(100)
    graph.start()
    graph.show()
    application.exec_()


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(HOME=home, GRC_BLOCKS_PATH=str(ROOT / "grc"))
        # GTK and Qt each want a process to themselves.
        processes = [multiprocessing.Process(target=draw_flowgraphs)] if EXAMPLES else []
        if "live_view" in NAMES:
            processes.append(multiprocessing.Process(target=draw_live_view, args=(home,)))
        for process in processes:
            process.start()
            process.join()
            if process.exitcode:
                raise SystemExit(process.exitcode)


if __name__ == "__main__":
    main()
