"""The operator's panel: a running trend, a faceplate and alarms, as widgets in a notebook.

The kernel's own timer beats five times a second. Each beat checks that a page still shows the
panel, and runs a simulated plant on. Two kinds of run must go on while the kernel is busy, and so
have a thread: that of a real board, and one that a program has started.
"""

from __future__ import annotations

import contextvars
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from casebook.errors import InputError
from casebook.files import free_stem
from casebook.rig import kernel
from casebook.rig.presence import ASK_EVERY, Presence
from casebook.rig.readout import alarm_line, readouts
from casebook.rig.rig import Rig
from casebook.rig.station import Station
from casebook.rig.trend import with_unit
from helpers import PID, SmithPredictor
from helpers.controllers import Controller
from helpers.display import show

if TYPE_CHECKING:
    from casebook.teaching.stills import Still

FRAME = 0.2  # s between two beats, and between two redrawings
UNSEEN = 10.0  # s of beats with no answer from a page, after which the panel pauses
BUSY = 120.0  # s for which an operator's board runs on while a busy kernel cannot ask the page
DOUBLE_CLICK = 0.5  # s after a click on Run or Pause, in which another was meant for the old label
STILL_EVERY = 10.0  # s between two pictures for the saved notebook, while the plant runs
NARROWEST, WIDEST = 300, 1200  # scans across the trend
# The least presses of an arrow key across the actuator's range, across the sensor's span, and up
# to the gain that turns the one into the other.
OUTPUT_STEPS, SETPOINT_STEPS, GAIN_STEPS = 50, 150, 5
MODES = ("Manual", "Auto")


class Panel:
    """Operate a rig by hand. Leave it as the last line of a cell, and press Run.

    It opens paused and in manual. It pauses when its cell is run again, when code drives or
    closes its rig, and once no page has shown it for 10 s, which also switches heaters off.

    Parameters
    ----------
    rig : Rig
        From `connect`. What is done on the panel goes into its log.
    controller : PID or SmithPredictor, optional
        The faceplate's first tuning. It gets the rig's limits unless it has its own.

    Examples
    --------
    >>> from casebook.rig import connect
    >>> Panel(connect("boiler"), PID(1.4, 100)).running
    False
    """

    def __init__(self, rig: Rig, controller: Controller | None = None) -> None:
        if not isinstance(rig, Rig):
            raise InputError('a panel needs a rig, as in Panel(connect("boiler")).')
        if not isinstance(controller, PID | SmithPredictor | None):
            raise InputError("a panel's controller must be a PID or a SmithPredictor.")
        self.rig, self._station = rig, Station(rig, controller or PID(0.0, 100 * rig.dt))
        self._orders: deque[Callable[[], object]] = deque()  # a thread obeys between two scans
        self._halt, self._thread = threading.Event(), threading.Thread()
        self._halt.set()
        self._turn = threading.RLock()  # callbacks and cells may come from two threads
        self._owed = 0.0  # the fraction of a scan that is left from the last frame
        self._framed = self._pictured = self._beaten = self._clicked = -math.inf  # when last
        self._presence, self._views_due = Presence(self._new_view), 0
        self._stills: list[Still] = []
        self._message, self._writer = "", threading.local()
        self._build()
        self._draw()

    @property
    def running(self) -> bool:
        """Is the plant running?"""
        return not self._halt.is_set() or self._thread.is_alive()

    def start(self) -> None:
        """Let the plant run, as the button Run does.

        Where Python can start no thread, a simulated plant runs only while no cell is running.

        Raises
        ------
        InputError
            If there is no thread for a board, or neither a thread nor a kernel's timer.
        """
        with self._turn:
            if self.running:
                return
            if self.rig.on_takeover:
                self.rig.on_takeover()
            self.rig.on_takeover, self.rig.on_stop, self._message = self.pause, self._stopped, ""
            self._obey()
            self._halt, self._presence.silent_turns = threading.Event(), 0
            self._framed = self._pictured = self._beaten = time.monotonic()
            self.controls["run"].description = "Pause"
            by_hand = kernel.called_by_a_page()
            wants_a_thread = self.rig.real_time or not by_hand
            threaded = wants_a_thread and self._start_thread(BUSY if by_hand else math.inf)
            if not threaded and (self.rig.real_time or not kernel.has_timer()):
                self._end_run()
                raise InputError(
                    "this Python cannot start a thread, and the panel needs one here. "
                    "Drive the rig from code, with rig.hold and rig.run."
                )
            kernel.later(FRAME, partial(self._beat, self._halt, threaded))

    def _start_thread(self, patience: float) -> bool:
        """Have a thread run the plant. Return False if Python cannot start one."""
        inherit = contextvars.copy_context().run  # ipykernel 7.0 fails in an empty context
        self._thread = threading.Thread(None, inherit, "Panel", [self._work, patience], daemon=True)
        try:
            self._thread.start()
        except RuntimeError:
            return False
        return True

    def pause(self) -> None:
        """Stop after the scan in hand, as the button Pause does."""
        with self._turn:
            if not self.running:
                return
            self._end_run()
        if kernel.called_by_a_page():  # a picture takes a while, and must not hold up a click
            kernel.later(DOUBLE_CLICK, self._keep_picture)
        else:
            self._keep_picture()

    def _end_run(self) -> None:
        self._halt.set()
        self.controls["run"].description = "Run"  # first, since a board's scan takes a second
        if self._thread.is_alive():
            self._thread.join()
        self.rig.on_takeover = None
        self._obey()
        self._draw()

    def _ipython_display_(self) -> None:
        from casebook.teaching.stills import show_live

        def retire() -> None:
            self._stills.remove(still)
            self.pause()

        self._views_due += 1
        self._notice.value = ""
        self._stills.append(still := show_live(self.box, *self._picture()))
        kernel.on_rerun(retire)

    def _new_view(self) -> None:
        """Warn of a view that no cell has just asked for: a page makes one when it is reloaded.

        Such a page has forgotten which output is the still, and a kernel has no way to tell it.
        """
        if self._views_due:
            self._views_due -= 1
        elif self._stills:
            name = kernel.name_of(self)
            code = f"display({name})" if name else "Panel(rig)"
            self._notice.value = (
                "After a reload, the notebook keeps its old picture of this panel. To save the "
                f"present trend with the notebook, run <code>{code}</code> in a new cell."
            )

    def _run_or_pause(self) -> None:
        by_hand = kernel.called_by_a_page()
        if by_hand and time.monotonic() - self._clicked < DOUBLE_CLICK:
            return
        try:
            (self.pause if self.running else self.start)()
        except InputError as error:
            self._message = f"Refused: {error}"
            self._draw()
        self._clicked = time.monotonic()

    def _beat(self, halt: threading.Event, threaded: bool) -> None:
        """Ask after the page. Silence is counted in beats, since a busy kernel hears nothing."""
        with self._turn:
            if halt.is_set():
                return
            self._beaten = time.monotonic()
            self._presence.turn()
            if self._presence.silent_turns * FRAME >= UNSEEN:
                self._end_run()
                self._abandon(f"no page showed the panel for {UNSEEN:g} s")
                return
            if not threaded and self._presence.silent_turns <= 2 * ASK_EVERY:
                self._frame()
        kernel.later(FRAME, partial(self._beat, halt, threaded))
        if time.monotonic() - self._pictured > STILL_EVERY:
            self._keep_picture()

    def _work(self, patience: float) -> None:
        """Run frames until halted, or until there has been no beat for `patience` seconds."""
        while not self._halt.wait(0 if self.rig.real_time else FRAME):
            if time.monotonic() - self._beaten > patience:
                self._abandon(f"a cell kept the kernel busy for {patience:g} s")
            else:
                self._frame()

    def _frame(self) -> None:
        """Run the scans that are due, and redraw. The speed is kept as far as the computer can."""
        rig, now = self.rig, time.monotonic()
        self._owed += min(now - self._framed, 5 * FRAME) * self.controls["speed"].value / rig.dt
        scans, self._owed = (1, 0.0) if rig.real_time else divmod(self._owed, 1)
        self._framed = now
        complain, rig.on_trip = rig.on_trip, lambda message: None  # it is an alarm here
        try:
            self._obey()
            for _ in range(int(scans)):
                self._station.scan()
            self._draw()
        except Exception as error:  # outside a cell, a traceback would go where nobody looks
            self._abandon(type(error).__name__, f"Stopped: {error}")
        finally:
            rig.on_trip = complain

    def _abandon(self, why: str, message: str = "") -> None:
        """End the run unasked, with any heaters off. The thread may call this too."""
        self._halt.set()
        self.rig.stop(why)
        self.rig.on_takeover = None
        if self.rig.real_time:
            self._station.switch(False)
        heaters = " The heaters were switched off." if self.rig.real_time else ""
        self._message = message or f"Paused, because {why}.{heaters}"
        self.controls["run"].description = "Run"
        self._write_controls()
        self._draw()
        self._keep_picture()

    def _stopped(self, message: str) -> None:
        """Show that the rig has switched itself off, and go to manual from there."""

        def follow() -> None:
            self._station.switch(False)
            self._message = message

        self._order(follow)

    def _order(self, action: Callable[[], object]) -> None:
        if getattr(self._writer, "busy", False):  # the panel set this control itself
            return
        with self._turn:
            self._orders.append(action)
            if not self._thread.is_alive():
                self._obey()
                self._draw()

    def _obey(self) -> None:
        if self._station.resume():
            self._write_controls()
        while self._orders:
            self._message = ""
            try:
                self._orders.popleft()()
            except ValueError as error:
                self._message = f"Refused: {error}"
            self._write_controls()

    def _save(self) -> None:
        path = Path(f"{free_stem(Path(), 'rig-log', '.csv')}.csv")
        self.rig.save(path)
        self._message = f"Saved as {path.resolve()}"
        self._keep_picture()

    def _build(self) -> None:
        import ipywidgets as w

        rig, station = self.rig, self._station
        sensor, actuator, speeds = (
            rig.equipment.sensors[0],
            rig.equipment.actuator,
            rig.equipment.speeds,
        )

        reach, span = actuator.limits[1] - actuator.limits[0], sensor.span[1] - sensor.span[0]

        def field(words: str, most: float, action: Callable[[float], object]) -> Any:
            """Make a box whose arrow keys step by the largest power of ten up to `most`."""
            look = {"style": {"description_width": "105px"}, "layout": {"width": "210px"}}
            box = w.FloatText(description=words, step=10.0 ** math.floor(math.log10(most)), **look)
            box.observe(lambda change: self._order(lambda: action(change.new)), "value")
            return box

        def button(words: str, action: Callable[[], object]) -> Any:
            made = w.Button(description=words, layout={"width": "120px"})
            made.on_click(lambda _: action())
            return made

        mode = w.ToggleButtons(
            options=MODES, style={"button_width": "98px"}, layout={"width": "210px"}
        )
        mode.observe(lambda c: self._order(lambda: station.switch(c.new == MODES[1])), "value")
        self.controls = controls = {
            "mode": mode,
            "setpoint": field(
                with_unit("Set-point", sensor),
                span / SETPOINT_STEPS,
                lambda x: setattr(station, "setpoint", x),
            ),
            "output": field(
                with_unit("Output", actuator), reach / OUTPUT_STEPS, station.set_output
            ),
            "kp": field("Kp", reach / span / GAIN_STEPS, lambda x: station.tune(kp=x)),
            "ti": field("Ti (s; 0 is off)", rig.dt, lambda x: station.tune(ti=x or math.inf)),
            "td": field("Td (s)", rig.dt, lambda x: station.tune(td=x)),
            "run": button("Run", self._run_or_pause),
            "speed": w.Dropdown(
                options=[(f"{speed:g} × real time", speed) for speed in speeds],
                index=len(speeds) // 2,
                layout={"width": "150px"},
            ),
            "upset": button(
                "Upset", lambda: self._order(lambda: rig.upset(0 if rig.upset_size else 1))
            ),
            "reset": button("Reset the trip", lambda: self._order(rig.reset)),
            "save": button("Save the log", lambda: self._order(self._save)),
        }
        self.readout, self.trend, self.alarms, self._notice = (w.HTML() for _ in range(4))
        rows = ("mode setpoint output", "kp ti td", "run speed upset reset save")
        wrap = {"flex_flow": "row wrap"}
        faceplate = [w.Box([controls[name] for name in row.split()], layout=wrap) for row in rows]
        faceplate[1].layout.margin = "0 0 6px 0"
        # Text that can wrap stands below the controls, so that they never move.
        parts = [
            self.readout,
            self.trend,
            *faceplate,
            self.alarms,
            self._notice,
            self._presence.box,
        ]
        self.box = w.VBox(parts, layout={"max_width": "800px"}).add_class("casebook-panel")
        self._write_controls()

    def _write_controls(self) -> None:
        """Show the station's state, unless an order of the operator's is still to come."""
        station, pid = self._station, self._station.controller.pid
        values = {"setpoint": station.setpoint, "output": station.output, "kp": pid.kp}
        values |= {"ti": pid.ti if math.isfinite(pid.ti) else 0.0, "td": pid.td}
        if self._orders:
            return
        self._write({name: float(f"{value:.6g}") for name, value in values.items()})
        self._write({"mode": MODES[station.automatic]})
        self.controls["output"].disabled = station.automatic or bool(self.rig.trip)
        self.controls["setpoint"].disabled = not station.automatic
        self.controls["reset"].disabled = not self.rig.trip
        self.controls["upset"].description = "End the upset" if self.rig.upset_size else "Upset"

    def _write(self, values: dict[str, object]) -> None:
        """Set controls without this counting as an order."""
        self._writer.busy = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._writer.busy = False

    def _draw(self) -> None:
        from casebook.rig.chart import chart

        rig, station = self.rig, self._station
        if rig.trip and self.controls["reset"].disabled:
            station.switch(False)
            self._write_controls()
        if station.automatic:
            self._write({"output": float(f"{rig.u:.4g}")})
        elif not self._orders:
            self._write({"setpoint": float(f"{station.setpoint:.6g}")})
        self.readout.value = readouts(rig)
        self.trend.value = chart(rig.trend(WIDEST * rig.dt), NARROWEST * rig.dt)
        self.alarms.value = alarm_line(station.alarms(), self._message)

    def _picture(self) -> tuple[str, bytes, str]:
        from casebook.teaching.stills import still_png

        rig, station = self.rig, self._station
        trend, pid = rig.trend(WIDEST * rig.dt), station.controller.pid
        picture = trend.plot(f"{rig.equipment.title}: the operator's panel")
        shown = {"SP": station.setpoint, "PV": rig.y, "OP": rig.u, "Kp": pid.kp, "Ti": pid.ti}
        faceplate = [MODES[station.automatic], *(f"{k} {show(x)}" for k, x in shown.items())]
        alarm = (station.alarms() or ["No alarms"])[0].partition(".")[0]
        picture.axes[0].set_title("     ".join([*faceplate, alarm]), loc="left", size=9)
        picture.axes[0].set_xlim(trend.t[0], max(rig.time, NARROWEST * rig.dt))
        for ax, now in zip(picture.axes, (rig.y, rig.u), strict=True):
            ax.plot(rig.time, now, "o", markersize=4, clip_on=False)
        return f"Panel: {self.rig.equipment.title}", still_png(picture), picture.alt

    def _keep_picture(self) -> None:
        self._pictured = time.monotonic()
        if stills := list(self._stills):
            picture = self._picture()
            for still in stills:
                still.update(*picture)
