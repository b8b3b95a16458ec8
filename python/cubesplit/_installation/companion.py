"""Makes an installation known to GNU Radio Companion (GRC).

GRC needs the blocks' descriptions in a folder that it searches. It also runs flowgraphs with its
own Python, which has to import the blocks, though they may be in a virtual environment.
"""

import os
import shutil
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path

from cubesplit._installation import probes

PACKAGE = Path(__file__).resolve().parent.parent

_HOOK = "_gr_cubesplit_link"
_OUR_FILES = ("cubesplit*.block.yml", "cubesplit*.tree.yml")


def _data_folder(name: str) -> Path:
    """A folder of the installed package, or of the checkout in an editable install."""
    installed = PACKAGE / "share" / name
    return installed if installed.is_dir() else PACKAGE.parent.parent / name


def descriptions() -> dict[str, bytes]:
    """The YAML files of this installation, by name."""
    found = {path.name: path.read_bytes() for path in sorted(_data_folder("grc").glob("*.yml"))}
    if not found:
        raise OSError("this installation lacks its GRC files. Install gr-cubesplit again")
    return found


def examples_folder() -> Path | None:
    folder = _data_folder("examples")
    return folder if any(folder.glob("*.grc")) else None


def is_this_installation(package_file: str | None) -> bool:
    return package_file is not None and Path(package_file).resolve().parent == PACKAGE


def companion_python() -> str | None:
    """The interpreter named in the first line of GRC's launcher."""
    folders = os.pathsep.join([os.environ.get("PATH", os.defpath), f"{sys.base_prefix}/bin"])
    for name in ("gnuradio-companion", "grcc"):
        if launcher := shutil.which(name, path=folders):
            with open(launcher, "rb") as file:
                words = os.fsdecode(file.readline(4096)).removeprefix("#!").split()
            for word in words:
                if Path(word).name.startswith("python") and (python := shutil.which(word)):
                    return python
    return None


@dataclass(frozen=True)
class Companion:
    """GRC as it is set up for this user."""

    python: str
    python_version: str
    user_blocks: str
    block_paths: list[str]
    user_site: str
    user_site_enabled: bool

    @classmethod
    def find(cls) -> "Companion":
        python = companion_python() or sys.executable
        try:
            return cls(python, **probes.ask(python, probes.companion))
        except probes.ProbeError as error:
            raise OSError(f"GNU Radio Companion does not load in {python} ({error})") from None

    @property
    def blocks_folder(self) -> Path:
        # Not "cubesplit": flowgraphs put the parent on their path, and would import the folder.
        return Path(self.user_blocks, "gr-cubesplit")

    @property
    def link_files(self) -> tuple[Path, Path]:
        return Path(self.user_site, f"{_HOOK}.py"), Path(self.user_site, f"{_HOOK}.pth")

    def visible_descriptions(self) -> dict[str, Path]:
        """The file that GRC takes for each name. Of several, the last one searched wins."""
        return {path.name: path for folder in self.block_paths for path in _our_files(Path(folder))}

    def outdated_descriptions(self) -> list[Path]:
        ours, visible = descriptions(), self.visible_descriptions()
        return [path for name, path in visible.items() if path.read_bytes() != ours.get(name)]

    def imported_package(self) -> str | None:
        """The `__init__.py` that `import cubesplit` finds in GRC's Python."""
        file: str | None = probes.ask(self.python, probes.location, "cubesplit")["file"]
        return file


def _our_files(folder: Path) -> list[Path]:
    return [path for pattern in _OUR_FILES for path in folder.rglob(pattern) if path.is_file()]


def install_descriptions(companion: Companion) -> int:
    """Copies the YAML files, drops those of blocks that are gone, and counts the blocks."""
    files = descriptions()
    companion.blocks_folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (companion.blocks_folder / name).write_bytes(content)
    for path in _our_files(companion.blocks_folder):
        if path.name not in files:
            path.unlink()
    return sum(name.endswith(".block.yml") for name in files)


def _write_link(companion: Companion) -> None:
    ours = "{}.{}".format(*sys.version_info)
    if companion.python_version != ours:
        raise ValueError(
            f"GRC runs on Python {companion.python_version} and this installation on {ours}. "
            f"Install into an environment made by: {companion.python} -m venv "
            "--system-site-packages FOLDER"
        )
    if not companion.user_site_enabled:
        raise ValueError(
            f"{companion.python} ignores the user's packages, so GRC cannot be led to this "
            "installation. Unset PYTHONNOUSERSITE, or install with CMake"
        )
    folders = list(dict.fromkeys([sysconfig.get_path("platlib"), str(PACKAGE.parent)]))
    hook, starter = companion.link_files
    hook.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(Path(__file__).with_name("link_hook.py"), hook)
    starter.write_text(f"import {_HOOK}; {_HOOK}.install({folders!a})\n")


def _require_working_blocks(companion: Companion) -> None:
    try:
        imported = companion.imported_package()
        if not is_this_installation(imported):
            raise ValueError(
                f"GRC's Python ({companion.python}) imports another cubesplit, {imported}. "
                "Uninstall that one, or run its own install-grc"
            )
        probes.ask(companion.python, probes.flowgraph)
    except probes.ProbeError as error:
        raise ValueError(
            f"the blocks do not run in GRC's Python, {companion.python} ({error}). "
            "`cubesplit doctor` may tell why"
        ) from None


def link_python(companion: Companion) -> bool:
    """Makes the blocks run in GRC's Python, or changes nothing. Tells whether that takes a link."""
    before = {path: path.read_bytes() for path in companion.link_files if path.exists()}
    try:
        _remove_link(companion)
        needed = companion.imported_package() is None
        if needed:
            _write_link(companion)
        _require_working_blocks(companion)
    except BaseException:
        _remove_link(companion)
        for path, content in before.items():
            path.write_bytes(content)
        raise
    return needed


def _remove_link(companion: Companion) -> list[Path]:
    # The starter goes first: without its hook, it would print an error at every start of Python.
    files = [path for path in reversed(companion.link_files) if path.exists()]
    for path in [*files, *Path(companion.user_site).glob(f"__pycache__/{_HOOK}.*")]:
        path.unlink()
    return files


def uninstall(companion: Companion) -> list[Path]:
    """Removes what `install_descriptions` and `link_python` wrote, and lists it."""
    files = _our_files(companion.blocks_folder)
    for path in files:
        path.unlink()
    if companion.blocks_folder.is_dir() and not any(companion.blocks_folder.iterdir()):
        companion.blocks_folder.rmdir()
    return files + _remove_link(companion)
