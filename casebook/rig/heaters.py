"""The Temperature Control Lab as a `Process`: the board, or the simulator in its own package."""

import contextlib
import io
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from random import Random
from types import ModuleType
from typing import Any

from casebook.errors import InputError
from casebook.rig.equipment import Actuator, Equipment, Reading, Sensor
from casebook.rig.guard import Guard

SCAN = 1.0  # s
HOTTEST = 85.0  # °C on either sensor; heater 1 alone takes the simulator to 81
UPSET = 100.0  # % on heater 2, which warms its neighbour
POWER_LIMITS = {"P1": 200, "P2": 100}  # of 255: the firmware's own, which the simulator has too
TRIES = 3  # for each question to the board
PATIENCE = 1.0  # s for an answer, which takes some milliseconds
MOST_STALE = 20  # answers that can be outstanding; a device that says more is talking to itself
_SPAN, _STEP = (-50.0, 132.2), 0.3223  # °C: what the board's converter can read
_MODEL_NOISE = 0.043  # °C, as in `tclab.TCLabModel`


def equipment(title: str, speeds: tuple[float, ...]) -> Equipment:
    """Describe the board: heater 1 is the input, and sensor T1 beside it the output."""
    thermometers = [
        Sensor(f"T{k}", "°C", _SPAN, _STEP, (-math.inf, HOTTEST), f"at heater {k}") for k in (1, 2)
    ]
    return Equipment(
        title,
        SCAN,
        Actuator("heater", "%", (0.0, 100.0), rest=0.0, safe=0.0),
        (*thermometers, Sensor("Q2", "%", (0.0, 100.0), 0.01, meaning="heater 2, the upset")),
        upset="the second heater",
        speeds=speeds,
    )


def package() -> ModuleType:
    """Import `tclab`, or say in one line why that cannot be done."""
    clash = InputError(
        'tclab needs the package "pyserial", which is missing or hidden by the unrelated "serial". '
        "Run: pip uninstall serial pyserial, and then: pip install pyserial"
    )
    try:
        import tclab
    except ImportError as error:
        if error.name == "tclab":
            raise InputError(
                "the package tclab is not installed. In the course's folder on your own computer, "
                "run: python start.py add tclab"
            ) from None
        raise clash from None
    if not hasattr(tclab.tclab.serial, "Serial"):
        raise clash
    return tclab


class Simulator:
    """`tclab.TCLabModel`, stepped as fast as it will go, with noise that `seed` fixes."""

    def __init__(self, seed: int) -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            self._lab = lab = package().TCLabModel(synced=False)
        rng = Random(seed)  # the package would draw from the generator that all of Python shares
        lab.measurement = lambda T: lab.quantize(T + rng.gauss(0, _MODEL_NOISE))
        self._time = lab.tlast = 0.0

    def read(self) -> Reading:
        return self._time, self._lab.T1, self._lab.T2, float(self._lab.Q2())

    def advance(self, u: float) -> Reading:
        self._lab.Q1(u)
        self._time += SCAN
        self._lab.update(self._time)
        return self.read()

    def upset(self, size: float) -> None:
        self._lab.Q2(size * UPSET)

    def make_safe(self) -> None:
        self._lab.Q1(0)
        self._lab.Q2(0)


class Board:
    """The real board on a serial port, in real time. Each reading carries its true time.

    Its `guard` switches the heaters off if this process ends, or leaves them on for `unattended`
    seconds without a scan.
    """

    def __init__(self, port: str, unattended: float) -> None:
        self._tclab, self._in_step = package().tclab, False
        self._lab = self._tclab.TCLab.__new__(self._tclab.TCLab)  # to free the port if it fails
        try:
            self._connect(port)
        except self._tclab.AlreadyConnectedError:
            raise InputError(
                "a tclab.TCLab of your own has the board open. Close that, or restart the kernel."
            ) from None
        except BaseException as error:
            self._free_port()
            if not isinstance(error, Exception):
                raise
            raise InputError(self._why_not(port)) from None
        try:
            self.guard = Guard(self._lab.port, self._lab.baud, unattended)
        except BaseException:
            self._free_port()
            raise
        self._start = self._due = time.monotonic()
        self._second_heater = 0.0

    @property
    def late(self) -> bool:
        """Has more than half a scan passed since the last reading was due?"""
        return time.monotonic() - self._due > SCAN / 2

    def read(self) -> Reading:
        if self.late:
            self._due = time.monotonic()
        first = self._ask(lambda: self._lab.T1)
        now = round(time.monotonic() - self._start, 3)
        return now, first, self._ask(lambda: self._lab.T2), self._second_heater

    def advance(self, u: float) -> Reading:
        self.guard.tell(heating=True)  # until the board has said otherwise
        first_heater = self._ask(lambda: self._lab.Q1(round(u, 2)))
        self.guard.tell(heating=any([first_heater, u, self._second_heater]))
        self._due += SCAN
        time.sleep(max(0.0, self._due - time.monotonic()))
        return self.read()

    def upset(self, size: float) -> None:
        self.guard.tell(heating=True)
        self._second_heater = self._ask(lambda: self._lab.Q2(round(size * UPSET, 2)))

    def make_safe(self) -> None:
        """Switch both heaters off. The orders go out first, since a mute board may still listen."""
        self._order("Q1 0", "Q2 0")
        self._second_heater = 0.0
        self.guard.tell(heating=False)
        self._ask(lambda: self._lab.Q1(0))
        self._ask(lambda: self._lab.Q2(0))

    def release(self) -> None:
        """Free the port and end the guard, whatever state the board is in."""
        try:
            self._free_port()
        finally:
            self.guard.close()

    def _connect(self, port: str) -> None:
        """Open the port of exactly this name, or the first board's, and set the power limits."""
        search = self._tclab.find_arduino  # it takes any name that contains `port`: COM12 for COM1
        if port:
            named = (name for name in self._usb_ports() if port in (name, PurePath(name).name))
            found = next(named, None)
            self._tclab.find_arduino = lambda _: (found, "Arduino")
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                self._lab.__init__(port)
        finally:
            self._tclab.find_arduino = search
        self._lab.sp.timeout = self._lab.sp.write_timeout = PATIENCE
        for name, limit in POWER_LIMITS.items():  # the board keeps those of an earlier program
            self._ask(partial(self._lab.send_and_receive, f"{name} {limit}", float))

    def _usb_ports(self) -> list[str]:
        """Return the names of the ports on which the package would look for a board."""
        known = tuple(usb_id for usb_id, _ in self._tclab.arduinos)
        ports = self._tclab.list_ports.comports()
        return [name for name, _, usb_id in ports if usb_id.startswith(known)]

    def _free_port(self) -> None:
        self._order("Q1 0", "Q2 0", "X")
        with contextlib.suppress(Exception):
            self._read_up_to(b"stop")  # or the next connection would get these answers
        with contextlib.suppress(Exception):
            self._lab.sp.close()
        self._tclab._connected = False  # `TCLab.close` clears this only if the board answers

    def _order(self, *lines: str) -> None:
        """Send `lines`, and neither wait for an answer nor fail."""
        self._in_step = False
        with contextlib.suppress(Exception):
            for line in lines:
                self._lab.send(line)

    def _ask(self, question: Callable[[], Any]) -> float:
        """Return the answer to this very `question`.

        An answer is a bare number, so a late one would pass for the next question's. After any
        mishap we therefore ask for the version first, and throw away all that comes before it.
        """
        for attempt in range(1, TRIES + 1):
            in_step, self._in_step = self._in_step, False
            try:
                if not in_step:
                    self._lab.send("VER")
                    if not self._read_up_to(b"firmware"):
                        continue
                    time.sleep(PATIENCE / 5)  # the version of an earlier try may have come first
                self._lab.sp.reset_input_buffer()
                if math.isfinite(answer := question()):
                    self._in_step = True
                    return answer
            except ValueError:  # silence or a garbled line, which `float` cannot read
                continue
            except Exception:  # pyserial passes on whatever the operating system raises
                if attempt < TRIES:  # a signal or a suspension can break off a write
                    continue
                raise InputError(
                    "the connection to the TCLab is lost, and its heaters may still be on. Unplug "
                    "their power supply, check the USB cable, and connect again."
                ) from None
        raise InputError(
            f"the TCLab gave no readable answer in {TRIES} tries, and its heaters may still be on. "
            "Unplug their power supply, plug the USB cable in afresh, and connect again."
        )

    def _read_up_to(self, word: bytes) -> bool:
        """Throw answers away, up to one with `word` in it or a silence. Was there any?"""
        for count in range(MOST_STALE):
            line = self._lab.sp.readline()
            if not line or word in line.lower():
                return bool(line or count)
        return False

    def _why_not(self, port: str) -> str:
        if found := getattr(self._lab, "port", None):
            return (
                f"the device on {found} does not answer as a TCLab. Close any program that uses "
                "the port, check that you may open it, and that the board has the TCLab firmware."
            )
        where = f" on {port}" if port else ""
        if port and (others := self._usb_ports()):
            return (
                f"no TCLab was found{where}. Give the whole name of its port: {', '.join(others)}."
            )
        return f'no TCLab was found{where}. Plug in its USB cable, or use "tclab-model".'
