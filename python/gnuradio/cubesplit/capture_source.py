"""Replaying recorded channel estimates."""

import os
import time
from collections.abc import Iterator

import numpy as np

from cubesplit._checks import positive_or_none
from cubesplit.files import open_capture

from ._runtime.block import WORK_DONE, SyncBlock, channel_ports

_RECALL = 0.25  # seconds within which the scheduler calls again a source that gave nothing
_CATCH_UP = 0.1  # seconds of delay that are made up for by sending early


class capture_source(SyncBlock):
    """Plays a capture of channel estimates, laid out for the encoder, and ends with the file.

    The file can have any format that `cubesplit.files.open_capture` reads, and is read in pieces.

    Args:
        antennas, subcarriers, receive_antennas: The shape of a frame; the file must agree.
        axes, variable, format, columns, decimal, sample_type, parts, precoders: As for
            `open_capture`; an empty string is None. The capture's notes go to the log.
        rate: Frames a second; None is as fast as they are taken.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        antennas: int,
        subcarriers: int,
        *,
        receive_antennas: int = 1,
        single_port: bool = False,
        axes: str | None = None,
        variable: str | None = None,
        rate: float | None = None,
        repeat: bool = False,
        format: str | None = None,
        columns: str | None = None,
        decimal: str | None = None,
        sample_type: str | None = None,
        parts: str | None = None,
        precoders: bool | None = None,
    ) -> None:
        capture = open_capture(
            os.path.abspath(path),
            axes=axes or None,
            variable=variable or None,
            format=format or None,
            columns=columns or None,
            decimal=decimal or None,
            sample_type=sample_type or None,
            parts=parts or None,
            precoders=precoders,
        )
        if capture.shape[1:] != (subcarriers, receive_antennas, antennas):
            raise ValueError(
                f"{capture.path} is {capture.layout}; but the block is set to {subcarriers} "
                f"subcarriers, {receive_antennas} rx, {antennas} tx"
            )
        ports = channel_ports(subcarriers, receive_antennas * antennas, single_port)
        super().__init__("cubesplit_capture_source", None, ports, ("frames", "read_errors"))
        for number, note in enumerate(capture.notes, 1):
            self._log.warn(f"note {number} on the capture", note)
        self._capture = capture
        self._frames = self._play(repeat)
        self._due = 0.0
        self.set_rate(rate)

    def set_rate(self, rate: float | None) -> None:
        """Set the frames a second, or None."""
        self._rate = positive_or_none("rate", rate)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = 0
        while count < len(outputs[0]):
            if rate := self._rate:
                now = time.monotonic()
                if now < self._due:
                    if count or self._due - now > _RECALL:
                        return count
                    time.sleep(self._due - now)
                    continue
                late = now - self._due
                self._due = (now if late > _CATCH_UP else self._due) + 1 / rate
            if (frame := next(self._frames, None)) is None:
                return count or WORK_DONE
            for output, column in zip(outputs, frame.reshape(-1, len(outputs)).T, strict=True):
                output[count] = column
            self._counts["frames"] += 1
            count += 1
        return count

    def _play(self, repeat: bool) -> Iterator[np.ndarray]:
        try:
            yield from self._capture
            while repeat:
                yield from self._capture
        except (ValueError, OSError) as error:
            self._warn("read_errors", error)
