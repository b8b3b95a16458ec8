"""Redraws the pictures in docs/guide/examples.md.

Run it as: xvfb-run -s "-screen 0 1280x1024x24" .venv/bin/python scripts/example_pictures.py
"""

import multiprocessing
import os
import runpy
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PICTURES = ROOT / "docs" / "images"
EXAMPLES = [path for path in sorted(ROOT.glob("examples/*.grc")) if path.stem != "roundtrip"]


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
    """Runs the Qt example for a few seconds, and saves its window."""
    from PyQt5 import Qt

    subprocess.run(["grcc", "-o", folder, ROOT / "examples" / "closed_loop_qt.grc"], check=True)
    application = Qt.QApplication([])
    example = runpy.run_path(f"{folder}/closed_loop_qt.py")
    graph = example["closed_loop_qt"]()
    example["snippets_main_after_init"](graph)
    graph.resize(1200, 640)
    graph.start()
    graph.show()
    while graph.gains.nitems_read(0) < 350:  # soundings; the plot is drawn for each 100
        application.processEvents()
        time.sleep(0.02)
    graph.grab().save(str(PICTURES / "live_view.png"))
    graph.stop()
    graph.wait()


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(HOME=home, GRC_BLOCKS_PATH=str(ROOT / "grc"))
        # GTK and Qt each want a process to themselves.
        for target, arguments in ((draw_flowgraphs, ()), (draw_live_view, (home,))):
            process = multiprocessing.Process(target=target, args=arguments)
            process.start()
            process.join()
            if process.exitcode:
                raise SystemExit(process.exitcode)


if __name__ == "__main__":
    main()
