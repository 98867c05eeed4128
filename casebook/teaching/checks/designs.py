"""Open design tasks: the settings are simulated, and any that meet the specification pass."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from casebook.teaching.checks.advice import Settings, towards
from casebook.teaching.checks.answers import Answer, Exercise, Miss, field_values, record_fields
from helpers import PID, Plant, SmithPredictor, margins
from helpers.display import show

if TYPE_CHECKING:
    from helpers.stability import Margins


@dataclass(frozen=True)
class Requirement:
    """One line of a specification: a measured `value`, its bounds, and `advice` for a miss.

    The advice is given when this line alone is missed.
    """

    what: str
    value: float
    unit: str = ""
    at_most: float = math.inf
    at_least: float = -math.inf
    advice: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.unit, str):
            raise TypeError(f"the unit of {self.what} must be text. Name a limit, as in at_most=2")

    @property
    def met(self) -> bool:
        """Is the value within its bounds? One that sits on a bound is, whatever the rounding."""
        on_a_bound = any(
            math.isclose(self.value, end)
            for end in (self.at_least, self.at_most)
            if math.isfinite(end)
        )
        return on_a_bound or bool(self.at_least <= self.value <= self.at_most)

    def __str__(self) -> str:
        if math.isnan(self.value):
            return f"{self.what} is not reached within the run. {self.advice}".strip()
        too_high = self.value > self.at_most
        bound = self.at_most if too_high else self.at_least
        digits = next((n for n in (3, 4, 5) if show(self.value, n) != show(bound, n)), 8)
        measured = f"{self.what} is {show(self.value, digits)} {self.unit}".strip()
        if self.met:
            return measured
        limit = f"{'at most' if too_high else 'at least'} {show(bound, digits)} {self.unit}".strip()
        return f"{measured} and must be {limit}. {self.advice}".strip()


def stable_margins(
    plant: Plant,
    controller: PID | SmithPredictor,
    where: str = "",
    advice: str | None = None,
) -> Margins:
    """Return the loop's margins, or raise `Miss` with `advice` if it is unstable `where`."""
    margin = margins(plant, controller)
    if not margin.stable:
        if advice is None:
            integral = math.isfinite(controller.pid.ti)
            advice = f"Start from a smaller gain{' and a longer integral time' * integral}."
        raise Miss(f"your loop is unstable {where}".strip() + f". {advice}")
    return margin


def _mended(settings: dict[str, float]) -> Iterator[tuple[str, dict[str, float]]]:
    """Yield the usual slips in PID settings, each with the settings that were probably meant."""
    gain = next((name for name in ("kp", "kc") if name in settings), None)
    if gain is None:
        return
    kp, ti, td = settings[gain], settings.get("ti", 0.0), settings.get("td", 0.0)
    yield f"Check the sign of {gain}.", {gain: -kp}
    if ti:
        minutes = {name: 60 * value for name, value in settings.items() if name in ("ti", "td")}
        yield "Are your times in minutes? The course works in seconds.", minutes
        yield f"Did you give the integral gain Ki = {gain}/ti in place of ti?", {"ti": kp / ti}
    if ti > 0 and td > 0:
        ideal = {gain: kp * (1 + td / ti), "ti": ti + td, "td": ti * td / (ti + td)}
        yield "Are these series-form settings? The check expects the ideal form.", ideal


def design(
    name: str,
    title: str,
    fields: tuple[str, ...],
    specification: Callable[..., Sequence[Requirement]],
    reference: Callable[[Any], Mapping[str, float]],
) -> Exercise:
    """Make an exercise answered as ``work.check(name, field=value, ...)``, one number a field.

    ``specification(plant, **settings)`` measures the design, and may raise `Miss`. `reference`
    finds settings that pass. The usual slips in ``kp`` (or ``kc``), ``ti`` and ``td`` are named
    when undoing one makes the design pass. Otherwise the student gets one remedy: a missed line's
    own, or the way towards the reference if several lines are missed or none has advice.

    Examples
    --------
    >>> task = design("p", "A safe gain", ("kp",),
    ...     lambda k, kp: [Requirement("the loop gain", k * kp, at_most=2)],
    ...     lambda k: {"kp": 1 / k})
    >>> task.judge(3.0, {"kp": 0.5}).message
    'Correct. Your design meets the specification: the loop gain is 1.5.'
    """
    fields = (fields,) if isinstance(fields, str) else tuple(fields)  # ("kp") lacks its comma

    def measure(plant: Any, settings: Settings) -> Sequence[Requirement]:
        try:
            return specification(plant, **settings)
        except (ValueError, ArithmeticError) as error:
            raise Miss(f"these settings cannot be run ({error}).") from None

    def passes(plant: Any, settings: Settings) -> bool:
        try:
            return all(line.met for line in measure(plant, settings))
        except Miss:
            return False

    def slip(plant: Any, settings: dict[str, float]) -> str:
        mended = _mended(settings)
        return next((words for words, change in mended if passes(plant, settings | change)), "")

    def remedy(plant: Any, settings: Settings, missed: Sequence[Requirement]) -> str:
        own = {line.advice for line in missed}
        if len(own) == 1 and missed[0].advice:
            return missed[0].advice
        try:
            return towards(settings, reference(plant), partial(passes, plant))
        except (Miss, ValueError, ArithmeticError):  # no design is known for this plant
            return ""

    def assess(plant: Any, answer: Answer) -> str:
        settings = {key: float(field_values(answer, key, 1)[0]) for key in fields}
        try:
            lines = measure(plant, settings)
        except Miss as miss:
            raise Miss(f"{miss} {slip(plant, settings)}".strip()) from None
        if missed := [line for line in lines if not line.met]:
            faults = " Also, ".join(str(replace(line, advice="")) for line in missed)
            advice = slip(plant, settings) or remedy(plant, settings, missed)
            raise Miss(f"{faults} {advice}".strip())
        return f"Your design meets the specification: {'; '.join(map(str, lines))}."

    return Exercise(
        name,
        title,
        "design",
        lambda plant, args, named: record_fields(fields, args, named),
        lambda plant: {key: float(value) for key, value in reference(plant).items()},
        assess,
        fields,
    )
