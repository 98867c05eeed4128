"""Hear what the notebook's kernel does, if there is one."""

import sys
from collections.abc import Callable
from typing import Any


def listen(event: str, callback: Callable[[Any], None]) -> Callable[[], None]:
    """Call `callback` on each IPython `event`. Return a function that ends this."""
    if (shell := _shell()) is None:
        return lambda: None
    shell.events.register(event, callback)
    return lambda: shell.events.unregister(event, callback)


def on_rerun(callback: Callable[[], None]) -> None:
    """Call `callback` once, when the cell that is running now is run again."""
    request = getattr(_shell(), "parent_header", None) or {}
    cell, code = request.get("metadata", {}).get("cellId"), request.get("content", {}).get("code")

    def before_a_cell(info: Any) -> None:
        if info.cell_id == cell if cell else info.raw_cell == code:  # not every editor names cells
            stop_listening()
            callback()

    stop_listening = listen("pre_run_cell", before_a_cell)


def has_timer() -> bool:
    """Tell whether there is a kernel that can call something `later`."""
    return getattr(_kernel(), "io_loop", None) is not None


def later(seconds: float, callback: Callable[[], None]) -> None:
    """Have the kernel call `callback` after `seconds`, as soon as no cell is running.

    This uses the loop that runs the cells. One that only serves widgets may end with its page.
    """
    if has_timer():
        loop = _kernel().io_loop
        loop.add_callback(loop.call_later, seconds, callback)  # safe from any thread


def called_by_a_page() -> bool:
    """Tell whether the code that is running answers a widget's message, such as a click."""
    return has_timer() and _kernel().get_parent().get("msg_type") == "comm_msg"


def name_of(thing: object) -> str:
    """Return a lasting name that `thing` has in the notebook, such as ``_3``, or else ""."""
    names = dict(getattr(_shell(), "user_ns", {}))
    return next((name for name, x in names.items() if x is thing and name.strip("_")), "")


def _kernel() -> Any:
    return getattr(_shell(), "kernel", None)


def _shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
