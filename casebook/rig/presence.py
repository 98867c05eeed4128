"""Find out whether any page still shows a widget, with stock widgets alone.

A page keeps a widget's model after its output is cleared, so a model that answers proves nothing.
But only a live view of a box makes and removes the views of its children, and the page reports
each of these to the kernel. That round trip uses no timer, which a hidden tab would slow down.
"""

from collections.abc import Callable
from typing import Any

ASK_EVERY = 5  # turns


class Presence:
    """Put `box` inside the widget to be watched, and call `turn` at a steady pace.

    `on_view` is called each time a page makes a new view of the widget.

    Attributes
    ----------
    seen : bool
        Has any page ever shown the widget?
    silent_turns : int
        The turns since the last answer. They stay at 0 until a page has shown the widget.

    Examples
    --------
    >>> presence = Presence(on_view=print)
    >>> presence.turn()
    >>> presence.seen, presence.silent_turns
    (False, 0)
    """

    def __init__(self, on_view: Callable[[], None]) -> None:
        import ipywidgets as w

        self.seen, self.silent_turns, self._turns = False, 0, 0
        self._on_view, self._views = on_view, 0
        self._probe = self._new_probe()
        self.box = w.Box([self._probe], layout={"display": "none"}, _view_count=0)
        self.box.comm.handle_msg = self._count_views

    def _new_probe(self) -> Any:
        import ipywidgets as w

        probe = w.Label(_view_count=0)
        # An ordinary callback ends with IPython's `post_execute`, which would show and close a
        # figure that a cell is still drawing.
        probe.comm.handle_msg = self.hear
        return probe

    def hear(self, message: Any = None) -> None:
        """Take note of an answer."""
        self.seen, self.silent_turns = True, 0

    def turn(self) -> None:
        """Count one turn, and ask the page again if that is due."""
        self._turns += 1
        self.silent_turns += self.seen
        if self._turns % ASK_EVERY:
            return
        if self.silent_turns > 2 * ASK_EVERY:
            # A widget whose message was lost with the connection never sends another.
            self._probe = self._new_probe()
        self.box.children = [] if self._probe in self.box.children else [self._probe]

    def _count_views(self, message: Any) -> None:
        """Read a page's count of its views. A reloaded page counts from zero again."""
        views = message["content"]["data"].get("state", {}).get("_view_count")
        if views is not None:
            if views >= self._views:
                self._on_view()
            self._views = views
