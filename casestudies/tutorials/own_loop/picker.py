"""A file picker with the same options as `casebook tune`."""

import tempfile
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any, NoReturn

import ipywidgets as w
from traitlets import List

from casebook.errors import InputError
from casebook.plantlog.options import parse_step
from casebook.plantlog.reading import Log, read_log
from casebook.teaching.stills import ADVICE, show_live
from casestudies.tutorials.own_loop.synthetic import example_path

UPLOAD_LIMIT = 10 * 2**20  # bytes: a Jupyter server drops any longer message from the browser
_GREEN, _RED = "#009E73", "#D55E00"
_FIELDS = {
    "time": "column name or number",
    "input": "column name or number",
    "output": "column name or number",
    "setpoint": "column name or number",
    "dt": "seconds between rows",
    "u0": "input before the first row",
    "step": "time, input before, input after",
    "start": "first time to use",
    "end": "last time to use",
    "encoding": "code page, if not Unicode",
}


class _Unread:
    """Stands for a log and its results until the file is read, so that no older ones are used."""

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):  # Python and Jupyter ask what an object can do
            raise AttributeError(name)
        raise InputError(
            "There is no result yet. Correct the first error above, and run the cells from there."
        )


UNREAD: Any = _Unread()


def _not_arrived(name: str, size: int) -> str:
    if size < UPLOAD_LIMIT:
        return (
            f"{name} has not arrived yet. If this message stays, close any program that has the "
            "file open, and choose it again."
        )
    return (
        f"{name} has {size / 2**20:.1f} MB, and Jupyter uploads at most {UPLOAD_LIMIT >> 20} MB "
        "here. Choose a smaller file, or copy this one into the notebook's folder. Then read it "
        f"without the picker: write name = {name!r} and log = read_log(name)."
    )


class _Announcement(w.Widget):
    """Tells Python which file was chosen, even if the file itself never arrives.

    The browser copies an upload's value to `files`, and sends that first. The copy travels as
    plain JSON, which keeps the name and the size and leaves out the content.
    """

    files: Any = List().tag(sync=True)


class Picker:
    """Lets the reader choose a log. Until they do, `read` gives the synthetic example."""

    def __init__(self) -> None:
        self._file: dict[str, Any] | None = None  # the last choice; it may lack its "content"
        self.back = w.Button(description="Use the example", layout={"width": "12em"})
        self.fields = {
            name: w.Text(description=f"{name}=", placeholder=hint, continuous_update=False)
            for name, hint in _FIELDS.items()
        }
        self.status = w.HTML()
        self.back.on_click(lambda _: self._choose(None))
        for field in self.fields.values():
            field.observe(self._report, "value")
        self._buttons = w.HBox()
        self._parts: list[w.Widget] = []  # of the upload button that shows
        self._spent: list[w.Widget] = []  # of the one before, whose file may still be on its way
        self._new_button()
        options = w.Box(list(self.fields.values()), layout={"flex_flow": "row wrap"})
        self.box = w.VBox([self._buttons, options, self.status])
        self._report()

    @property
    def name(self) -> str:
        """The name of the chosen file."""
        return self._file["name"] if self._file else example_path().name

    def read(self) -> Log:
        """Read the chosen file with the options as they stand."""
        if not self._file:
            return self._read(example_path())
        if "content" not in self._file:
            raise InputError(_not_arrived(self.name, self._file["size"]))
        with tempfile.TemporaryDirectory() as folder:
            # The browser supplies the name, so no more than a plain suffix of it becomes a path.
            suffix = self.name.rpartition(".")[2]
            path = Path(folder, f"log.{suffix if suffix.isalnum() and len(suffix) < 6 else 'txt'}")
            path.write_bytes(self._file["content"])
            try:
                return self._read(path)
            except InputError as error:
                raise InputError(str(error).replace(path.name, self.name, 1)) from None

    def _read(self, path: Path) -> Log:
        given: dict[str, Any] = {
            name: field.value.strip() or None for name, field in self.fields.items() if name != "u0"
        }
        given |= {"dt": self._number("dt"), "step": given["step"] and parse_step(given["step"])}
        log = read_log(path, **{name: value for name, value in given.items() if value is not None})
        u0 = self._number("u0")
        if u0 is not None and given["step"]:
            raise InputError("step= already gives the input before it. Leave u0= empty.")
        return log if u0 is None else replace(log, u0=u0)

    def _number(self, name: str) -> float | None:
        text = self.fields[name].value.strip()
        try:
            return float(text) if text else None
        except ValueError:
            raise InputError(f"{name}= must be a number such as 0.5, not {text!r}.") from None

    def _new_button(self) -> None:
        """Give each file its own button, since one whose upload was dropped never sends again."""
        for part in self._spent:
            part.close()
        self.upload = w.FileUpload(description="Choose a log", layout={"width": "12em"})
        announcement = _Announcement()
        names = "metadata" if self.upload.has_trait("metadata") else "value"  # ipywidgets 7, or 8
        link = w.jsdlink((self.upload, names), (announcement, "files"))
        self._spent, self._parts = self._parts, [link, announcement, self.upload]
        announcement.observe(self._announced, "files")
        self.upload.observe(self._arrived, "value")
        self.upload.observe(self._unreadable, "error")
        self._buttons.children = (self.upload, self.back)

    def _announced(self, change: Any) -> None:
        if change.new:
            self._new_button()
            self._choose({key: change.new[0][key] for key in ("name", "size")})

    def _arrived(self, change: Any) -> None:
        files = change.new
        if isinstance(files, dict):  # ipywidgets 7 lists them by name
            files = [file["metadata"] | {"content": file["content"]} for file in files.values()]
        self._choose(files[0] if files else None)

    def _unreadable(self, _: object) -> None:
        """The browser could not open the file, and does not say which it was."""
        self._new_button()
        self._choose({"name": "Your file", "size": 0})

    def _choose(self, file: dict[str, Any] | None) -> None:
        """Empty the fields too: the last file's `dt` would silently rescale this one's settings."""
        self._file = file
        for field in self.fields.values():
            field.unobserve(self._report, "value")
            field.value = ""
            field.observe(self._report, "value")
        self._report()

    def _report(self, _: object = None) -> None:
        try:
            log = self.read()
        except Exception as error:  # whatever failed, the last file's green line must not stay
            text, colour = str(error) or type(error).__name__, _RED
        else:
            text, colour = (
                f'{self.name}: input "{log.input_name}", output "{log.output_name}", '
                f"{log.t.size:,} rows. Now run the cells below.",
                _GREEN,
            )
        style = f"border-left:4px solid {colour};padding:4px 10px;line-height:1.5"
        self.status.value = (
            f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{escape(text)}</div>'
        )

    def _ipython_display_(self) -> None:
        show_live(self.box, f"A file picker appears here when the notebook runs. {ADVICE}")
