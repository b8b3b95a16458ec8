"""The checks of `cubesplit doctor`, from the libraries up to GRC."""

import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from cubesplit._installation import probes
from cubesplit._installation.companion import (
    PACKAGE,
    Companion,
    companion_python,
    descriptions,
    is_this_installation,
)
from cubesplit._installation.probes import ProbeError
from cubesplit._version import __version__

_EXTRAS = {"h5py": "hdf5", "sigmf": "sigmf", "matplotlib": "plot"}
_NATIVE_PARTS = {"scipy": "scipy.special"}  # The top of the package loads even if these do not.
_NUMPY_MISMATCH_SIGNS = ("compiled using NumPy 1", "_ARRAY_API", "numpy.core", "dtype size changed")
_REINSTALL = "Install gr-cubesplit again with this Python; in a checkout, run scripts/setup."


@dataclass(frozen=True)
class Finding:
    """The result of one check. A note is about something optional."""

    name: str
    status: Literal["ok", "note", "problem"]
    detail: str
    remedy: str | None = None


def _pip(*words: str) -> str:
    return shlex.join([sys.executable, "-m", "pip", *words])


def _install_command(name: str, missing: bool, numpy_version: str | None) -> str:
    # pip refuses to write to Debian's own Python. Debian 12 has no sigmf.
    if missing and sys.prefix == "/usr" and shutil.which("apt") and name != "sigmf":
        return f"sudo apt install python3-{name}"
    words = [name] if missing else ["--force-reinstall", name]
    if numpy_version:
        words.append(f"numpy=={numpy_version}")
    return _pip("install", *words)


def _numpy_mismatch(name: str, error: ProbeError) -> Finding | None:
    if not any(sign in f"{error} {error.output}" for sign in _NUMPY_MISMATCH_SIGNS):
        return None
    detail = "was built for another NumPy than the one this Python finds"
    remedy = f"Go back to the NumPy that came with it: {_pip('uninstall', 'numpy')}"
    return Finding(name, "problem", detail, remedy)


def _library(name: str, numpy_version: str | None) -> Finding:
    try:
        facts = probes.ask(sys.executable, probes.library, _NATIVE_PARTS.get(name, name))
    except ProbeError as error:
        if name == "scipy" and (mismatch := _numpy_mismatch(name, error)):
            return mismatch
        missing = error.missing == name
        detail = "not installed" if missing else f"does not load ({error})"
        if name in _EXTRAS:
            detail += f"; only the extra [{_EXTRAS[name]}] needs it"
        status: Literal["note", "problem"] = "note" if name in _EXTRAS else "problem"
        return Finding(name, status, detail, _install_command(name, missing, numpy_version))
    return Finding(name, "ok", facts["version"])


def _codec() -> Finding:
    try:
        found = probes.ask(sys.executable, probes.location, "cubesplit")["file"]
        if not is_this_installation(found):
            return Finding(
                "codec",
                "problem",
                f"`import cubesplit` finds {found or 'nothing'}, not this installation",
                f"export PYTHONPATH={shlex.quote(str(PACKAGE.parent))}",
            )
        facts = probes.ask(sys.executable, probes.codec)
    except ProbeError as error:
        return Finding("codec", "problem", f"does not work ({error})", _REINSTALL)
    return Finding("codec", "ok", f"a report went there and back, on the {facts['isa']} kernels")


def _remedy_for_absent_gnuradio() -> str:
    for python in filter(None, [companion_python(), "/usr/bin/python3"]):
        with suppress(ProbeError):
            probes.ask(python, probes.runtime)
            return (
                f"{python} has it. Install gr-cubesplit into an environment made by: "
                f"{shlex.quote(python)} -m venv --system-site-packages FOLDER"
            )
    return "sudo apt install gnuradio (with conda: conda install -c conda-forge gnuradio)"


def _foreign_pmt() -> Finding | None:
    """Notices a `pmt` that is not GNU Radio's, which has its native code beside it."""
    with suppress(ProbeError):
        file = probes.ask(sys.executable, probes.location, "pmt")["file"]
        if file and not any(Path(file).parent.glob("*pmt_*")):
            detail = f"its pmt is hidden by an unrelated package of that name, {file}"
            return Finding("GNU Radio", "problem", detail, _pip("uninstall", "pmt"))
    return None


def _gnuradio() -> Finding:
    try:
        facts = probes.ask(sys.executable, probes.runtime)
    except ProbeError as error:
        detail = f"does not load ({error})"
        remedy = "Install GNU Radio again."
        if error.missing in ("gnuradio", "gnuradio.gr"):
            detail = "not found by this Python; only the blocks and `cubesplit link` need it"
            remedy = _remedy_for_absent_gnuradio()
        return _numpy_mismatch("GNU Radio", error) or Finding(
            "GNU Radio", "problem", detail, remedy
        )
    if facts["series"] < [3, 10]:
        detail = f"{facts['version']} is too old"
        return Finding("GNU Radio", "problem", detail, "Install GNU Radio 3.10.")
    return Finding("GNU Radio", "ok", facts["version"])


def _blocks() -> Finding:
    try:
        probes.ask(sys.executable, probes.flowgraph)
    except ProbeError as error:
        return Finding("blocks", "problem", f"do not run ({error})", _REINSTALL)
    return Finding("blocks", "ok", "a flowgraph ran through the encoder and the decoder")


def _companion() -> Finding:
    install = "cubesplit install-grc"
    try:
        companion = Companion.find()
    except OSError as error:
        return Finding("GRC", "note", str(error), "Install it with the rest of GNU Radio.")
    try:
        visible = companion.visible_descriptions()
        if not visible:
            return Finding("GRC", "note", "does not list the blocks", install)
        if outdated := companion.outdated_descriptions():
            path = outdated[0]
            ours = path.is_relative_to(companion.blocks_folder)
            remedy = install if ours else f"Uninstall the copy in {path.parent}, then: {install}"
            return Finding("GRC", "problem", f"{path} is of another version", remedy)
        if absent := sorted(descriptions().keys() - visible.keys()):
            return Finding("GRC", "problem", f"lacks {', '.join(absent)}", install)
        imported = companion.imported_package()
    except OSError as error:
        return Finding("GRC", "problem", str(error), _REINSTALL)
    if not is_this_installation(imported):
        detail = f"its Python, {companion.python}, imports {imported or 'no cubesplit'}"
        return Finding("GRC", "problem", detail, install)
    return Finding("GRC", "ok", f"lists the blocks and runs them with {companion.python}")


def examine() -> Iterator[Finding]:
    """Runs the checks, leaving out those that an earlier problem would make fail as well."""
    yield Finding("cubesplit", "ok", f"{__version__} in {PACKAGE}")
    yield Finding("Python", "ok", f"{sys.version.split()[0]} at {sys.executable}")
    yield (numpy := _library("numpy", None))
    if numpy.status != "ok":
        return
    libraries = [_library(name, numpy.detail) for name in ("scipy", "tqdm")]
    yield from libraries
    codec_works = all(library.status == "ok" for library in libraries)
    if codec_works:
        yield (codec := _codec())
        codec_works = codec.status == "ok"
    yield (gnuradio := _foreign_pmt() or _gnuradio())
    if codec_works and gnuradio.status == "ok":
        yield _blocks()
        yield _companion()
    for name in _EXTRAS:
        yield _library(name, numpy.detail)
