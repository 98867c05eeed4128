"""The loader: the one place where the machinery reaches a lesson's package, by its name."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module, resources
from types import ModuleType
from typing import TYPE_CHECKING, Any

from casebook.errors import InputError
from casebook.ledger.assumptions import Calibration
from casebook.ledger.claims import Claim, Claims
from casebook.ledger.readings import Crossing, cross
from casebook.ledger.summary import Opening

if TYPE_CHECKING:
    from casebook.ledger.exhibits import Exhibit
    from casebook.rig.blueprint import Blueprint
    from casebook.teaching.checks import Sheet
    from casebook.teaching.plots import Picture


@dataclass(frozen=True)
class Case:
    """A paper and all that the course holds on it; ``casestudies.<name>.claims`` declares it.

    `compute` and `calibrations` take an ``Assumptions`` dataclass, of which `assumed` is ours.
    `compute` gives the claims under that one interpretation, and `crossings` say which of them to
    judge under every interpretation. `standing` writes our conclusion from the claims.
    The other parts are loaded on first use, so the ledger does not wait for Matplotlib.

    Examples
    --------
    >>> load("boiler").sheet.name
    'boiler'
    """

    name: str
    title: str
    citation: str
    notebook: str
    assumed: Any
    compute: Callable[[Any], Sequence[Claim]]
    misprints: Sequence[str] = ()
    calibrations: Callable[[Any], Sequence[Calibration]] = lambda assumed: ()
    crossings: Sequence[Crossing] = ()
    standing: Callable[[Claims], str] = lambda claims: ""

    def claims(self, assumed: Any = None) -> Claims:
        """Compute every claim, under our assumptions unless others are given."""
        assumed = self.assumed if assumed is None else assumed
        claims = {claim.id: claim for claim in self.compute(assumed)}
        for crossing in self.crossings:
            for name, readings in cross(crossing, assumed).items():
                claims[name] = replace(claims[name], readings=readings)
        return Claims(claims.values())

    def opening(self, claims: Claims | None = None) -> Opening:
        """Return the paper as a whole, its central claim, the counts and the findings."""
        claims = self.claims() if claims is None else claims
        return Opening(claims, self.standing(claims))

    def exhibits(self) -> Sequence[Exhibit]:
        """List every figure and table of the paper, with the curves that we redraw."""
        return _part(self.name, "exhibits").exhibits()

    def figures(self) -> Sequence[Picture]:
        """Draw the figures of the review report."""
        return _part(self.name, "figures").for_report()

    @property
    def sheet(self) -> Sheet:
        """The lesson's exercises."""
        return _part(self.name, "exercises").SHEET

    @property
    def rig(self) -> Blueprint:
        """The simulated plant that `casebook.rig.connect` opens."""
        return _part(self.name, "rig").BLUEPRINT

    @property
    def plan(self) -> str:
        """The teacher's plan of the session, as Markdown."""
        return _plan(self.name)


@dataclass(frozen=True)
class Tutorial:
    """A lesson that has exercises and no paper. For `assign`, it has the parts of a `Case`."""

    name: str
    notebook: str

    @property
    def sheet(self) -> Sheet:
        """The lesson's exercises."""
        return _part(f"tutorials.{self.name}", "exercises").SHEET

    @property
    def plan(self) -> str:
        """The teacher's plan of the session, as Markdown, or "" if there is none."""
        return _plan(f"tutorials.{self.name}")


def names() -> tuple[str, ...]:
    """Return the names of the cases, in teaching order.

    Examples
    --------
    >>> names()[0]
    'boiler'
    """
    return import_module("casestudies").CASES


def load(name: str) -> Case:
    """Return the case called `name`.

    Examples
    --------
    >>> load("boiler").notebook
    '01_boiler.ipynb'
    """
    if name not in names():
        raise InputError(f"there is no case {name!r}. The cases are: {', '.join(names())}.")
    return _part(name, "claims").CASE


def lesson_names() -> tuple[str, ...]:
    """Return the names of all lessons with exercises: the cases, and then the others.

    Examples
    --------
    >>> lesson_names()[-1]
    'predictive'
    """
    return (*names(), *import_module("casestudies").TUTORIALS)


def lesson(name: str) -> Case | Tutorial:
    """Return the lesson whose sheet of exercises is called `name`.

    Examples
    --------
    >>> lesson("sampling").notebook
    '03a_primer_sampling.ipynb'
    """
    if name not in lesson_names():
        raise InputError(
            f"there is no lesson {name!r}. The lessons are: {', '.join(lesson_names())}. For a lab "
            "of your own, name its .ipynb file."
        )
    tutorials = import_module("casestudies").TUTORIALS
    return Tutorial(name, tutorials[name]) if name in tutorials else load(name)


def _plan(package: str) -> str:
    file = resources.files(f"casestudies.{package}").joinpath("plan.md")
    return file.read_text(encoding="utf-8") if file.is_file() else ""


def _part(case: str, part: str) -> ModuleType:
    return import_module(f"casestudies.{case}.{part}")
