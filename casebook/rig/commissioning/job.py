"""One student's job: their rig, its specification, a rehearsal, and the run that is marked."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from casebook import cases
from casebook.errors import InputError
from casebook.rig.blueprint import Part
from casebook.rig.commissioning.settings import as_numbers, from_numbers, in_words
from casebook.rig.connection import connect, whole_number
from casebook.rig.measures import travel
from casebook.rig.rig import Rig
from casebook.rig.trend import Trend
from casebook.teaching.checks import cells
from casebook.teaching.checks.answers import Answer, Miss
from casebook.teaching.checks.designs import Requirement
from casebook.teaching.checks.record import GREEN, GREY, RED, announce
from helpers.controllers import Controller
from helpers.display import Table, Tabular

if TYPE_CHECKING:
    from casebook.teaching.plots import Picture

SETTINGS = "settings"  # the name under which a notebook records what is handed in
REHEARSAL = "rehearsal"  # and what was rehearsed, which is never marked
SMALLEST_UPSET = 0.85  # the marked run's upsets are between this share of the usual size and all
WRONG_SIGN = "The gain kp has the wrong sign, so the controller increases the error."
_REHEARSED, _MARKED = 1, 2  # keep the two runs' random numbers apart
_NO_SETTINGS = (
    "Not answered yet. Nothing is handed in until this cell runs with a controller whose kp is "
    "not 0."
)


@dataclass(frozen=True)
class PartResult:
    """Whether a run `met` one `part` of the specification. `words` says by how much."""

    part: Part
    met: bool
    words: str


@dataclass(frozen=True)
class Trial(Tabular):
    """One run of the job, and a `PartResult` for each part of the specification by its name."""

    run: Trend
    lines: dict[str, PartResult]

    @property
    def met(self) -> bool:
        """Is the whole specification met?"""
        return all(line.met for line in self.lines.values())

    @property
    def score(self) -> str:
        """How much is met, such as "3 of the 4 parts"."""
        return f"{sum(line.met for line in self.lines.values())} of the {len(self.lines)} parts"

    def plot(self) -> Picture:
        """Draw the run."""
        return self.run.plot(f"This run meets {self.score}")

    def _table(self) -> Table:
        rows = [(x.part.title, "met" if x.met else "missed", x.words) for x in self.lines.values()]
        return Table(["Part", "In this run", "Why"], rows)


class Job:
    """Commission the rig of `case` and `seed`. The number `upsets` fixes the marked run.

    Examples
    --------
    >>> from helpers import PID
    >>> job = Job("boiler", seed=7)
    >>> job.rehearse(PID(kp=0.01, ti=100)).met
    False
    """

    def __init__(self, case: str, seed: float, upsets: float = 0) -> None:
        self.case, self.seed = case, whole_number("seed", seed)
        self._upsets, self._blueprint = whole_number("upsets", upsets), cases.load(case).rig
        self._task = self._blueprint.task
        self._marked: tuple[object, Trial] | None = None
        self._rehearsed = self._handed_in = ""  # the last settings of each, in words

    def __repr__(self) -> str:
        return f"Job({self.case!r}, seed={self.seed})"

    def connect(self, **options: Any) -> Rig:
        """Open this job's rig afresh, with the `options` of `connect`."""
        return connect(self.case, self.seed, **options)

    def specification(self) -> Table:
        """List what the marked run must achieve."""
        rows = [
            (part.title, self._what(part), f"{self._limits[part.name]:g} {self._unit(part)}")
            for part in self._task.parts
        ]
        return Table(["Part", "What is measured", "At most"], rows)

    def rehearse(self, controller: Controller, feedforward: float = 0.0) -> Trial:
        """Run the job with upsets of the largest size, and with other noise than the marked run's.

        `feedforward` is the input's change for each unit of change in the measured disturbance.
        """
        try:
            answer = as_numbers(controller, feedforward)
            trial = self._trial(answer, marked=False)
        except Miss as miss:
            raise InputError(str(miss)) from None
        if not _does_nothing(answer):
            self._rehearsed = self.describe(answer)
            self._after_rehearsal(answer)
        return trial

    def hand_in(self, controller: Controller, feedforward: float = 0.0) -> None:
        """Leave the settings in this cell's output, where `casebook grade` finds them.

        The output shows them, each part that they miss in rehearsal, and the last rehearsal's
        settings if those were others.
        """
        self._handed_in = ""
        try:
            answer = None if controller is ... else as_numbers(controller, feedforward)
            if answer is None or _does_nothing(answer):
                return self._announce(_NO_SETTINGS, SETTINGS, None, GREY)
            trial = self._trial(answer, marked=False)
        except Miss as miss:
            return self._announce(f"Not yet: {miss}", SETTINGS, {}, RED)
        self._handed_in = self.describe(answer)
        lines = [f"Recorded. Your settings: {self._handed_in}."]
        if differs := self._rehearsed not in ("", self._handed_in):
            lines.append(
                f"Check this: your last rehearsal had other settings ({self._rehearsed}). If you "
                "meant those, give them to job.hand_in and run this cell again."
            )
        lines.append(f"In rehearsal the recorded settings meet {trial.score}.")
        lines += [f"Missed, “{x.part.title}”: {x.words}" for x in trial.lines.values() if not x.met]
        lines.append("Your mark comes from another run, with upsets that you have not seen.")
        colour = GREEN if trial.met and not differs else RED
        return self._announce("\n".join(lines), SETTINGS, answer, colour)

    def describe(self, answer: object) -> str:
        """Write recorded settings for a reader. Raise `Miss` if they do not suit this rig."""
        controller, gain = self._settings(answer)
        return in_words(controller, gain if self._task.feedforward else None)

    def reference(self) -> Answer:
        """Return settings for the key: a textbook rule, applied to the rig's true parameters."""
        pid, feedforward = self._task.reference(**self._blueprint.simulation.factors(self.seed))
        times = {name: float(f"{getattr(pid, name):.3g}") for name in ("kp", "ti")}
        pid = replace(pid, limits=self._blueprint.equipment.actuator.limits, **times)
        return as_numbers(pid, float(f"{feedforward:.3g}"))

    def mark(self, answer: object) -> Trial:
        """Run recorded settings through the unseen upsets. Raise `Miss` if they cannot be run."""
        settings = self._settings(answer)
        if self._marked is None or self._marked[0] != settings:
            self._marked = settings, self._trial(answer, marked=True)
        return self._marked[1]

    def svg(self, answer: object) -> str:
        """Return the marked run as inline SVG, or "" if `answer` cannot be run."""
        from casebook.rig.chart import chart

        try:
            return chart(self.mark(answer).run)
        except Miss:
            return ""

    def _after_rehearsal(self, answer: Answer) -> None:
        """Do nothing: only an `AssignedJob` leaves a record of it."""

    def _announce(self, text: str, name: str, answer: Answer | None, colour: str) -> None:
        sheet, rig = sheet_name(self.case), {"seed": self.seed}
        announce(text, sheet, name, rig, answer, colour, timed=True, alone=name == REHEARSAL)

    @cached_property
    def _limits(self) -> dict[str, float]:
        run = self._run(self.reference(), marked=False)
        return {
            part.name: part.limit or _rounded_up(part.slack * _measure(part, run))
            for part in self._task.parts
        }

    def _settings(self, answer: object) -> tuple[Controller, float]:
        controller, gain = from_numbers(answer, longest_delay=self._task.profile[-1][0])
        if gain and not self._task.feedforward:
            raise Miss("this rig measures no disturbance, so leave feedforward out.")
        actuator = self._blueprint.equipment.actuator
        low, high = controller.pid.limits or actuator.limits
        if not low <= actuator.rest <= high:
            raise Miss(
                f"the limits {low:g} and {high:g} leave out the {actuator.name} at rest, "
                f"{actuator.rest:g} {actuator.unit}. Here they are absolute: give rig.limits."
            )
        return controller, gain

    def _run(self, answer: object, marked: bool) -> Trend:
        controller, gain = self._settings(answer)
        rng = np.random.default_rng(
            [_MARKED, self.seed, self._upsets] if marked else [_REHEARSED, self.seed]
        )
        share = rng.uniform(SMALLEST_UPSET, 1) if marked else 1.0
        events = [
            (rng.uniform(first, last) if marked else last, share * size)
            for first, last, size in self._task.upsets
        ]
        rig = self._blueprint.open(self.seed, rng)
        rig.on_trip = lambda message: None  # the verdict says it
        times, levels = zip(*self._task.profile, strict=True)
        scans = np.arange(round(times[-1] / rig.dt))
        setpoints = np.interp((scans + 1e-6) * rig.dt, times, levels).round(4).tolist()
        name, at_rest = self._task.feedforward, rig.measured
        try:
            for time, size in [*events, (times[-1], None)]:
                with np.errstate(all="ignore"):
                    rig.run(
                        controller,
                        time - rig.time,
                        lambda t: setpoints[round(t / rig.dt)],
                        (lambda now: gain * (now[name] - at_rest[name])) if gain else None,
                    )
                if size is not None:
                    rig.upset(size)
        except (ValueError, ArithmeticError) as error:
            why = str(error).rstrip(".")
            raise Miss(f"these settings cannot be run: {why}{'.' * (why[-1:] != '?')}") from None
        return rig.trend()

    def _trial(self, answer: object, marked: bool) -> Trial:
        """Run the job with these settings, and judge each part."""
        run, lines = self._run(answer, marked), {}
        kp, right_kp = (self._settings(x)[0].pid.kp for x in (answer, self.reference()))
        cause = WRONG_SIGN if kp * right_kp < 0 else ""
        for part in self._task.parts:
            value, limit = _measure(part, run), self._limits[part.name]
            unit, advice = self._unit(part), cause or part.advice
            need = Requirement(f"the {self._what(part)}", value, unit, limit, advice=advice)
            words = f"{need}, within the limit of {limit:g} {unit}." if need.met else str(need)
            lines[part.name] = PartResult(part, need.met, words)

        trips = [(time, words) for time, words in run.events if words.startswith("Trip")]
        controls = any(
            x.met and not x.part.idle and x.part.measure is not travel for x in lines.values()
        )
        for name, line in lines.items():
            if trips:
                time, why = trips[0][0], trips[0][1].partition(": ")[2]
                words = f"the rig tripped at {time:.4g} s, when {why}. A trip misses every part."
                lines[name] = PartResult(line.part, False, f"{words} {cause}".rstrip())
            elif line.met and not controls:
                words = "this part counts only beside one that a loop cannot meet by doing nothing."
                lines[name] = PartResult(line.part, False, words)
        return Trial(run, lines)

    def _what(self, part: Part) -> str:
        return f"{part.text} from {part.start:.4g} to {part.end:.4g} s"

    def _unit(self, part: Part) -> str:
        equipment = self._blueprint.equipment
        return (equipment.actuator if part.measure is travel else equipment.sensors[0]).unit


class AssignedJob(Job):
    """A job in a marked lab. Each rehearsal is recorded, so that a stale hand-in can be named."""

    def _after_rehearsal(self, answer: Answer) -> None:
        if cells.running() is None:
            return  # no cell's output could keep the record, as in a script or under a slider
        text, colour = f"Rehearsed: {self._rehearsed}.", GREY
        if self._handed_in != self._rehearsed:
            text += " To have these settings marked, run the hand-in cell after this one."
            if self._handed_in:
                text += f"\nBefore this rehearsal you had handed in others: {self._handed_in}."
                colour = RED
        self._announce(text, REHEARSAL, answer, colour)


def sheet_name(case: str) -> str:
    """Return the name that tells this lab's records from those of the case's lesson."""
    return f"{case}_commissioning"


def _does_nothing(answer: Answer) -> bool:
    """Tell whether these are the settings with which the notebook comes."""
    return not (answer["kp"] or answer.get("feedforward"))


def _measure(part: Part, run: Trend) -> float:
    dt = run.equipment.dt
    return part.measure(run, slice(round(part.start / dt), round(part.end / dt) + 1))


def _rounded_up(value: float) -> float:
    """Round up to two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit) * unit:.3g}")
