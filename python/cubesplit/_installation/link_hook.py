"""Lets GNU Radio Companion's Python import a gr-cubesplit that is installed somewhere else.

`cubesplit install-grc` copies this file among the user's packages, and `--uninstall` removes it.
Nothing changes until an import of `cubesplit` or `gnuradio.cubesplit` is about to fail. Only then
do the installation's folders join the path, at its end, so that they replace no other package.
"""

import site
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec


class _LastResort:
    def __init__(self, folders: Sequence[str]) -> None:
        self._folders = folders

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in ("cubesplit", "gnuradio.cubesplit") or not self._folders:
            return None
        # Imported late, since this module loads with every start of Python.
        import importlib.util
        import pkgutil

        folders, self._folders = self._folders, ()
        for folder in folders:
            site.addsitedir(folder)
        if gnuradio := sys.modules.get("gnuradio"):
            gnuradio.__path__ = pkgutil.extend_path(gnuradio.__path__, "gnuradio")
        return importlib.util.find_spec(name)


def install(folders: Sequence[str]) -> None:
    sys.meta_path.append(_LastResort(folders))
