"""Radios for an access point and its stations, and the air between them."""

import random
from typing import Any

from cubesplit._checks import finite, one_of, positive, positive_or_none, whole_number
from cubesplit.link._settings import flag
from cubesplit.link.air import Air

from ._link.air_clock import CLOCKS, AirClock
from ._link.radio_blocks import RadioSink, RadioSource
from ._link.radio_model import Radio
from ._link.settings_record import plain, with_defaults
from ._runtime.hierarchy import HierBlock
from ._runtime.radio import antenna_ports

_LATEST_ORIGIN = 10**9  # seconds


class simulated_air(HierBlock):
    """Stands in for the USRPs of a link, with `cubesplit.link.air.Air` between them.

    The inputs are the access point's antennas and then each station's one. The outputs are the
    access point's antennas and then each station's receive antennas. Each radio has a time of its
    own, tags "rx_time", and heeds "tx_time" as UHD does. Radio 0 is the access point's, and radio
    `1 + user` a station's.

    Args:
        clock: "paced" keeps to real time, and slows down when the ends cannot. "free" runs as fast
            as they can. "strict" waits for nobody, as real radios: a slow end has late packets and
            overflows.
        seconds: Of samples, after which the outputs end. None is never.
        remote: For ends in other processes, behind sockets that lose samples and tags.
        patience: Seconds for which an end may keep the air waiting. It then goes on without it,
            until that end sends again.
        amplitude: That of the ends, which counts as power 1 for the SNR.
        radio_delay: Samples that each radio's filters hold.
        single_port: One input and one output for each radio.
        **options: Those of `Air`, such as `snr_db`, `doppler`, `cfo`, `impairments` and `seed`.
    """

    def __init__(
        self,
        antennas: int,
        users: int = 1,
        sample_rate: float = 2e6,
        *,
        receive_antennas: int = 1,
        clock: str = "paced",
        seconds: float | None = None,
        remote: bool = False,
        patience: float = 1.0,
        amplitude: float = 0.25,
        radio_delay: int = 0,
        single_port: bool = False,
        **options: Any,
    ) -> None:
        air = Air(antennas, users, receive_antennas, sample_rate, **options)
        shapes = [(air.antennas, air.antennas)] + [(1, air.receive_antennas)] * air.users
        delay = whole_number("radio_delay", radio_delay, 0, 2**16)
        single_port, remote = flag("single_port", single_port), flag("remote", remote)
        # Not from the seed: an air that starts again must not take samples that were for the last.
        origins = random.SystemRandom().sample(range(_LATEST_ORIGIN), len(shapes))
        radios = [
            Radio(*shape, air.sample_rate, origin, delay)
            for shape, origin in zip(shapes, origins, strict=True)
        ]
        clock, patience = one_of("clock", clock, CLOCKS), finite("patience", patience, 0.01, 1e6)
        timing = AirClock(air, radios, clock, patience, positive_or_none("seconds", seconds))
        common = (positive("amplitude", amplitude), single_port, remote)
        inputs, outputs = (_ports(counts, single_port) for counts in zip(*shapes, strict=True))
        sizes = ([size for *_, size in ports] for ports in (inputs, outputs))
        super().__init__("cubesplit_simulated_air", *sizes)
        self._air, self._clock = air, timing
        self._settings = with_defaults(
            Air, antennas, users, receive_antennas, sample_rate, **options
        )
        self._settings |= {"clock": clock, "amplitude": amplitude, "radio_delay": delay}
        self._sinks = [RadioSink(timing, radio, *common) for radio in radios]
        self._sources = [RadioSource(timing, radio, *common) for radio in radios]
        for outer, (radio, port, _) in enumerate(inputs):
            self.connect((self, outer), (self._sinks[radio], port))
        for outer, (radio, port, _) in enumerate(outputs):
            self.connect((self._sources[radio], port), (self, outer))

    def set_snr_db(self, snr_db: float | None) -> None:
        """Sets the SNR. A bad one is logged and not taken."""
        try:
            self._air.set_snr_db(snr_db)
            self._settings["snr_db"] = snr_db
        except ValueError as error:
            self._sources[0]._warn("errors", error)

    def set_doppler(self, doppler: float) -> None:
        """Sets the largest Doppler shift, in Hz. A bad one is logged and not taken."""
        try:
            self._air.set_doppler(doppler)
            self._settings["doppler"] = doppler
        except ValueError as error:
            self._sources[0]._warn("errors", error)

    def overflow(self, radio: int, seconds: float) -> None:
        """Has a radio drop what it receives for so long, and then tag a new "rx_time"."""
        self._clock.overflow(*self._fault(radio, seconds))

    def hold_transmitter(self, radio: int, seconds: float) -> None:
        """Has a radio take nothing to send for so long. It underflows, and drops what is late."""
        self._clock.hold(*self._fault(radio, seconds))

    def status(self) -> dict[str, Any]:
        """The simulated "time", its recent "speed" against real time, "radios" and "settings"."""
        clock = self._clock
        radios = [
            {
                "present": radio.present,
                "overflows": radio.receiver.overflows,
                "underflows": radio.transmitter.underflows,
                "late_packets": radio.transmitter.late_packets,
            }
            for radio in clock.radios
        ]
        return {
            "block": "simulated_air",
            "time": clock.now / clock.sample_rate,
            "speed": clock.speed(),
            "radios": radios,
            "settings": plain(self._settings),
        }

    def counters(self) -> dict[str, int]:
        """The "errors" and "bad_tags" of all radios."""
        counts = [block.counters() for block in (*self._sinks, *self._sources)]
        return {name: sum(each.get(name, 0) for each in counts) for name in ("errors", "bad_tags")}

    def _fault(self, radio: int, seconds: float) -> tuple[Radio, int]:
        radios = self._clock.radios
        samples = round(finite("seconds", seconds, 0, 1e6) * self._clock.sample_rate)
        return radios[whole_number("radio", radio, 0, len(radios) - 1)], samples


def _ports(antennas: tuple[int, ...], single_port: bool) -> list[tuple[int, int, int]]:
    """For each port of the block: its radio, that radio's port, and the size of an item."""
    return [
        (radio, port, kind.itemsize)
        for radio, count in enumerate(antennas)
        for port, kind in enumerate(antenna_ports(count, single_port))
    ]
