"""The widgets behind an explorer's controls."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from casebook.errors import InputError
from casebook.teaching.explorer.parts import Choice, Slider

if TYPE_CHECKING:
    import ipywidgets

MOST_DECIMALS = 6  # a slider's readout has room for nine characters
PLAIN = (1e-4, 1e8)  # sizes that fit there at three digits, without an exponent
_LOOK = {"style": {"description_width": "165px"}, "layout": {"width": "394px"}}
_MINUS_SIGNS = str.maketrans("−–", "--")  # the typographic minus, and the dash that stands for it
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")

# The browser misreads what is typed into a slider's own readout, so a text box lies over that.
# The readout shows only during a drag, since it follows the hand without waiting for Python.
_DRAGGED = ".casebook-number:has(.noUi-active, .ui-state-active)"
STYLE = f"""<style>
.casebook-explorer .casebook-number .widget-readout {{min-width: 88px; max-width: 88px}}
.casebook-number .widget-readout, {_DRAGGED} .widget-text {{visibility: hidden}}
{_DRAGGED} .widget-readout {{visibility: visible}}
.casebook-number .widget-text input {{text-align: center; padding: 0 2px}}
.casebook-explorer .widget-inline-hbox .widget-label {{
  white-space: normal; height: auto; line-height: 1.1; align-self: center}}
</style>"""


def typed_number(text: str, low: float, high: float) -> float:
    """Read a number from `low` to `high`, typed with either minus sign and either decimal mark.

    Examples
    --------
    >>> typed_number("−0,43", -1, 1)
    -0.43
    """
    plain = text.strip().translate(_MINUS_SIGNS)
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        value = math.nan
    if _THOUSANDS.fullmatch(plain) and low <= int(whole := plain.replace(",", "")) <= high:
        raise InputError(f"“{text}” can mean {value:g} or {whole}. Type it without the comma.")
    if not low <= value <= high:
        raise InputError(f"“{text}” is not a number from {low:g} to {high:g}.")
    return value


class ListControl:
    """A list to pick from. It calls `changed` after each pick."""

    def __init__(self, choice: Choice, changed: Callable[[], None]) -> None:
        import ipywidgets as w

        self._opening = choice.value
        self.input = w.Dropdown(options=choice.options, description=choice.label, **_LOOK)
        self.box = self.input
        self.input.observe(lambda _: changed(), "value")

    @property
    def value(self) -> str:
        return self.input.value

    def reset(self) -> None:
        self.input.value = self._opening


class NumberControl:
    """A slider, with a box that shows its `value` and takes a typed one.

    It calls `changed` after each new value, and `refused` with the reason for refusing a text.
    A typed value is used as it is, even between two of the slider's steps.
    """

    def __init__(
        self,
        slider: Slider,
        slow: bool,
        changed: Callable[[], None],
        refused: Callable[[str], None],
    ) -> None:
        import ipywidgets as w

        self._slider, self._changed, self._refused = slider, changed, refused
        self.value, self._exact = slider.value, False
        self.input = _slider_widget(slider, slow)
        over_the_readout = {"width": "88px", "margin": "2px 2px 2px -90px"}
        self.text = w.Text(self._shown(), continuous_update=False, layout=over_the_readout)
        self.box = w.HBox([self.input, self.text]).add_class("casebook-number")
        self.input.observe(self._moved, "value")
        self.text.observe(self._typed, "value")

    def reset(self) -> None:
        self._set(self._slider.value, exact=False)

    def _shown(self) -> str:
        if self._exact:
            return f"{self.value:.12g}"
        spec = self.input.readout_format
        if spec.endswith("f"):
            return format(self.value, "z" + spec)
        digits = int(spec[1:-2]) + spec.endswith("e")
        return f"{float(f'{self.value:.{digits}g}'):.9g}"

    def _set(self, value: float, exact: bool) -> None:
        self.value, self._exact = value, exact
        self.input.value = value
        self.text.value = self._shown()
        self._changed()

    def _moved(self, change: Any) -> None:
        scale = _scale(self._slider)
        # The browser answers a typed value with the nearest step, which is no move of the reader's.
        echo = self._exact and abs(scale(change.new) - scale(self.value)) < 0.501 * self.input.step
        if not (echo or math.isclose(change.new, self.value)):
            self._set(change.new, exact=False)

    def _typed(self, change: Any) -> None:
        if change.new == self._shown():
            return
        # The ends count as a refusal prints them, so that a reader can type what it names.
        ends = self._slider.low, self._slider.high
        low, high = (float(f"{end:g}") for end in ends)
        try:
            value = typed_number(change.new, low, high)
            if self._slider.whole and not value.is_integer():
                raise InputError(f"“{change.new}” is not a whole number.")
        except InputError as error:
            self.text.value = self._shown()
            self._refused(f"{self.input.description} stays at {self._shown()}: {error}")
        else:
            self._set(min(max(value, ends[0]), ends[1]), exact=True)


def _scale(slider: Slider) -> Callable[[float], float]:
    return math.log10 if slider.log else float


def _slider_widget(slider: Slider, slow: bool) -> ipywidgets.Widget:
    scale = _scale(slider)
    # The browser snaps a slider to its steps, so they are stretched to meet the opening value.
    reach = scale(slider.value) - scale(slider.low)
    steps = max(1, round(reach / slider.step))
    on_a_step = not reach or math.isclose(reach, steps * slider.step)
    return _slider_class(slider.log)(
        value=slider.value,
        min=scale(slider.low),
        max=scale(slider.high),
        step=slider.step if on_a_step else reach / steps,
        description=f"{slider.label} ({slider.unit})" if slider.unit else slider.label,
        readout_format=_readout_format(slider, on_a_step),
        continuous_update=not slow,
        **_LOOK,
    )


@cache
def _slider_class(log: bool) -> type[ipywidgets.Widget]:
    """The browser knows d3-format's ``~``, which trims zeros, but ipywidgets would refuse it."""
    import ipywidgets as w
    from traitlets import Unicode

    base = w.FloatLogSlider if log else w.FloatSlider
    return type(base.__name__, (base,), {"readout_format": Unicode().tag(sync=True)})


def _readout_format(slider: Slider, on_a_step: bool) -> str:
    """Return the d3-format that shows each step, with an exponent only where zeros would crowd."""
    largest = max(abs(slider.low), abs(slider.high))
    if slider.log:
        return ".3~r" if PLAIN[0] <= slider.low and largest <= PLAIN[1] else ".2~e"
    digits = max(3, math.ceil(math.log10(largest / slider.step)))
    if slider.step < 10**-MOST_DECIMALS or largest > PLAIN[1]:
        return f".{digits - 1}~e"
    stops = (slider.low, slider.step) if on_a_step else (slider.low, slider.step, slider.value)
    enough = min(MOST_DECIMALS, max(0, digits - math.ceil(math.log10(largest))) + 1)
    exact = (n for n in range(enough) if all(round(stop, n) == stop for stop in stops))
    return f".{next(exact, enough)}f"
