"""A lesson's exercises, and the workbook that checks them on one plant."""

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from casebook.errors import InputError
from casebook.teaching.checks import cells
from casebook.teaching.checks.answers import Answer, Exercise, Miss, Unanswered, Verdict
from casebook.teaching.checks.record import GREEN, GREY, RED, announce
from casebook.teaching.checks.record import RECORD_FORMAT as RECORD_FORMAT  # released from here
from casebook.teaching.checks.record import RECORD_TYPE as RECORD_TYPE
from helpers.display import Table, Tabular, show

UNANSWERED = "Not answered yet. Replace the three dots and run the cell again."
_RECORDED = (
    "Recorded. Your answer: {}.\nThis exercise is private, so it is judged only when your notebook "
    "is marked. If you answer it more than once, the answer nearest to the end of the notebook "
    "counts."
)
_SUMMARY_NOTE = (
    "This list knows only the checks since the workbook's cell last ran. An exercise counts while "
    "any cell shows “Correct.” for it, on the plant that you were given."
)


@dataclass(frozen=True)
class Parameter:
    """A number that defines a plant. A student's own lies within ± `spread` of it, relatively."""

    label: str
    value: float
    unit: str = ""
    spread: float = 0.2


@dataclass(frozen=True)
class Sheet:
    """A lesson's exercises. ``build(**parameters)`` makes the plant that each of them is given.

    A student's plant is drawn again until the exercises can be solved on it. Those named in
    `added` joined the sheet after its first release and have no say in that, so that a roster
    keeps its plants. For the same reason `parameters` must stay as they are.
    """

    name: str
    parameters: Mapping[str, Parameter]
    build: Callable[..., Any]
    exercises: Sequence[Exercise]
    added: Collection[str] = ()

    def draw(self, rng: Random) -> dict[str, float]:
        """Draw a plant near the lesson's. A parameter that has a spread gets three digits."""
        drawn = {}
        for name, p in self.parameters.items():
            value = p.value * (1 + p.spread * (2 * rng.random() - 1))
            fixed = p.value if isinstance(p.value, int) else float(p.value)
            drawn[name] = float(f"{value:.3g}") if p.spread else fixed
        return drawn


class Workbook(Tabular):
    """Check answers against one plant: the lesson's, unless `parameters` change it.

    In a notebook that calls the sheet ``SHEET``, it also takes the exercises in ``PRIVATE``.

    Examples
    --------
    >>> from casebook.teaching.checks import Quantity, numbers
    >>> task = numbers("twice", "Double it", "calculation", t=Quantity(lambda lag: 2 * lag))
    >>> work = Workbook(Sheet("demo", {"lag": Parameter("Lag", 5)}, lambda lag: lag, [task]), lag=7)
    >>> work.check("twice", t=14)
    Correct.
    """

    def __init__(self, sheet: Sheet, /, **parameters: float) -> None:
        if unknown := set(parameters) - set(sheet.parameters):
            known = ", ".join(sheet.parameters)
            raise InputError(f"The plant has no parameter {min(unknown)!r}. It has: {known}.")
        self.sheet = sheet
        self.parameters = {name: p.value for name, p in sheet.parameters.items()} | parameters
        self.plant = sheet.build(**self.parameters)
        self.verdicts: dict[str, Verdict | None] = {}  # of the last check; None if unanswered
        self._passes: dict[str, list[cells.CellRun | None]] = {}  # where "Correct." was shown
        self._failures: set[str] = set()  # exercises whose last check broke
        self._notebook = sys._getframe(1).f_globals
        cells.running()

    @property
    def _exercises(self) -> list[Exercise]:
        own = getattr(self._notebook.get("SHEET"), "name", None) == self.sheet.name
        return [*self.sheet.exercises, *(self._notebook.get("PRIVATE", ()) if own else ())]

    def check(self, name: str, /, *args: Any, **named: Any) -> None:
        """Say whether an answer is right, and leave its numbers in the cell's output."""
        exercises = {exercise.name: exercise for exercise in self._exercises}
        if name not in exercises:
            raise InputError(f"There is no exercise {name!r}. There are: {', '.join(exercises)}.")
        answer: Answer | None = None
        verdict: Verdict | None = None
        self._failures.discard(name)
        try:
            answer = exercises[name].record(self.plant, args, named)
            if exercises[name].kind == "private":
                given = "; ".join(f"{field} = {show(x, 6)}" for field, x in answer.items())
                text = _RECORDED.format(given)
                announce(text, self.sheet.name, name, self.parameters, answer, timed=True)
                return
            verdict = exercises[name].judge(self.plant, answer)
        except Unanswered:
            pass
        except Miss as miss:
            answer, verdict = {}, Verdict(False, f"Not yet: {miss}")
        except Exception as error:
            if answer is None:
                raise
            self._failures.add(name)
            verdict = Verdict(
                False,
                f"Our check failed ({type(error).__name__}: {error}). That is our fault, and says "
                "nothing of your answer, which is recorded. Please tell your teacher.",
            )
        self.verdicts[name] = verdict
        if verdict is None:
            text, colour = UNANSWERED, GREY
        else:
            text, colour = verdict.message, GREEN if verdict.passed else RED
            if verdict.passed:
                self._passes.setdefault(name, []).append(cells.running())
        announce(text, self.sheet.name, name, self.parameters, answer, colour)

    def summary(self) -> Table:
        """List the exercises and how each stands, as far as this kernel can know."""
        exercises = enumerate(self._exercises, 1)
        rows = [(number, e.title, e.kind, self._state(e)) for number, e in exercises]
        return _Summary(["No.", "Exercise", "Kind", "State"], rows)

    def _state(self, exercise: Exercise) -> str:
        name = exercise.name
        if exercise.kind == "private":
            return "judged at marking: look for “Recorded.” in its cell"
        if name not in self.verdicts:
            return "unknown: look at its cell"
        verdict, passes = self.verdicts[name], self._passes.get(name, [])
        if any(run and run.cell and not run.replaced for run in passes):
            return "solved"
        if verdict and verdict.passed and not (passes[-1] and passes[-1].replaced):
            return "solved"  # in an editor that does not say which cell it runs
        if passes:
            return "solved earlier: counts only if a cell still shows “Correct.”"
        if name in self._failures:
            return "unknown: our check failed"
        if verdict is None:
            return "not answered"
        return "not yet, unless another cell shows “Correct.”"  # as one may from before a restart

    def _table(self) -> Table:
        rows = [(p.label, self.parameters[k], p.unit) for k, p in self.sheet.parameters.items()]
        return Table(["Your plant", "Value", "Unit"], rows, digits=5)


class _Summary(Table):
    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{_SUMMARY_NOTE}"

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}\n<p>{_SUMMARY_NOTE}</p>"
