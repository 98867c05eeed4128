"""Run cells in a real kernel of any Python, as a student's notebook would."""

import json
import os
from contextlib import contextmanager
from dataclasses import dataclass

from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager

from casebook.portable import with_package
from tools.servers import PATIENCE

READY = "The course's package is ready."


def package_cell():
    return with_package([{"cell_type": "code", "metadata": {}, "source": ""}])[1]["source"]


@dataclass
class Shown:
    """What a cell showed."""

    stdout: str = ""
    stderr: str = ""
    error: str = ""
    pictures: int = 0

    def add(self, message):
        kind, content = message["msg_type"], message["content"]
        if kind == "stream":
            setattr(self, content["name"], getattr(self, content["name"]) + content["text"])
        elif kind == "error":
            self.error += "\n".join(content["traceback"])
        elif kind in ("display_data", "execute_result"):
            self.pictures += "image/png" in content["data"]


@contextmanager
def kernel(python, home, **variables):
    """Yield a function that runs a cell, in a kernel whose folder is `home`/work.

    Its temporary files go to `home`/temp, and `variables` are added to its environment.
    """
    for name in ("work", "temp", "kernels/student"):
        (home / name).mkdir(parents=True, exist_ok=True)
    argv = [str(python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = json.dumps({"argv": argv, "display_name": "student"})
    (home / "kernels/student/kernel.json").write_text(spec, encoding="utf-8")
    specs = KernelSpecManager(kernel_dirs=[str(home / "kernels")])
    env = {name: text for name, text in os.environ.items() if name != "PYTHONPATH"}
    env |= {"IPYTHONDIR": str(home / "ipython"), "TMPDIR": str(home / "temp"), **variables}
    manager = KernelManager(kernel_name="student", kernel_spec_manager=specs)
    manager.start_kernel(cwd=home / "work", env=env)
    client = manager.client()

    def run(source):
        shown = Shown()
        client.execute_interactive(
            source, output_hook=shown.add, timeout=PATIENCE, allow_stdin=False, stop_on_error=False
        )
        return shown

    try:
        client.start_channels()
        client.wait_for_ready(PATIENCE)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
