"""Questions put to a Python, each in a process of its own so that a crash is an answer too.

This file runs as a script, also under interpreters that do not have the package.
"""

import importlib
import json
import site
import subprocess
import sys
from collections.abc import Callable
from typing import Any

Facts = dict[str, Any]

_TIMEOUT_SECONDS = 120
_MARK = "probe answer: "  # GNU Radio logs to standard output too.


class ProbeError(OSError):
    """A probe failed. `missing` names the module that was not found, if that was the cause."""

    def __init__(self, cause: str, *, missing: str | None = None, output: str = "") -> None:
        super().__init__(cause)
        self.missing = missing
        self.output = output


def ask(python: str, probe: Callable[..., Facts], *arguments: str) -> Facts:
    """Returns what `probe(*arguments)` gives under the interpreter `python`."""
    try:
        run = subprocess.run(
            [python, __file__, probe.__name__, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise ProbeError(f"no answer within {_TIMEOUT_SECONDS} s") from None
    except OSError as error:
        raise ProbeError(f"{python} does not start: {error.strerror}") from None
    _, marked, answer = run.stdout.rpartition(_MARK)
    if not marked or run.returncode:
        last_words = "".join(run.stderr.strip().splitlines()[-1:])
        cause = f"Python ended with status {run.returncode}. {last_words}".strip()
        raise ProbeError(cause, output=run.stderr)
    facts: Facts = json.loads(answer.splitlines()[0])
    if "error" in facts:
        raise ProbeError(facts["error"], missing=facts["missing"], output=run.stderr)
    return facts


def library(name: str) -> Facts:
    importlib.import_module(name)
    return {"version": getattr(sys.modules[name.partition(".")[0]], "__version__", "")}


def runtime() -> Facts:
    # Our blocks make `gnuradio` importable by themselves, so it is `gr` that must be found.
    gr = importlib.import_module("gnuradio.gr")
    return {
        "version": gr.version(),
        "series": [int(gr.major_version()), int(gr.api_version())],
    }


def location(name: str) -> Facts:
    """Where a module would be loaded from, without loading it."""
    from importlib.util import find_spec

    spec = find_spec(name)
    return {"file": spec.origin if spec else None}


def companion() -> Facts:
    """Where GRC looks for blocks, and where its Python looks for a user's packages."""
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    config = Config(version=gr.version(), prefs=gr.prefs())
    return {
        "user_blocks": str(config.hier_block_lib_dir),
        "block_paths": [str(path) for path in config.block_paths],
        "user_site": site.getusersitepackages(),
        "user_site_enabled": bool(site.ENABLE_USER_SITE),
        "python_version": "{}.{}".format(*sys.version_info),
    }


def _test_channel() -> Any:
    import numpy as np

    return np.random.default_rng(0).normal(size=(16, 8)).view(complex)


def _require_match(channel: Any, precoders: Any) -> None:
    share = abs((channel * precoders.reshape(channel.shape)).sum(1)) ** 2 / (abs(channel) ** 2).sum(
        1
    )
    if not share.mean() > 0.9:
        raise ArithmeticError(f"the precoders reach {share.mean():.0%} of the ideal gain")


def codec() -> Facts:
    """Sends one estimate through the codec."""
    import cubesplit
    from cubesplit import _native

    channel = _test_channel()
    _require_match(channel, cubesplit.decode(cubesplit.Encoder(4, 16).encode(channel)).precoders)
    return {"isa": _native.isa()}


def flowgraph() -> Facts:
    """Sends one estimate through the encoder and decoder blocks."""
    import numpy as np
    from gnuradio import blocks, cubesplit, gr

    channel = _test_channel()
    top = gr.top_block()
    encoder, decoder = cubesplit.encoder(4, 16), cubesplit.decoder(4, 16)
    top.msg_connect(encoder, "reports", decoder, "reports")
    sinks = [blocks.vector_sink_c(16) for _ in range(4)]
    for port, sink in enumerate(sinks):
        top.connect(blocks.vector_source_c(channel[:, port].tolist(), False, 16), (encoder, port))
        top.connect((decoder, port), sink)
    top.run()
    _require_match(channel, np.transpose([sink.data() for sink in sinks]))
    return {}


def _answer(name: str, *arguments: str) -> Facts:
    try:
        facts: Facts = globals()[name](*arguments)
    except Exception as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        return {"error": " ".join(f"{type(error).__name__}: {error}".split()), "missing": missing}
    return facts


if __name__ == "__main__":
    print(_MARK + json.dumps(_answer(*sys.argv[1:])))
