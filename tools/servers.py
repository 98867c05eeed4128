"""Start a JupyterLab and a Chromium that touch nothing of the user's, and stop them again."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Page, sync_playwright

PATIENCE = 300  # seconds for any one step: a bound on hangs, far above what a busy machine needs
BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
]


def find_chromium() -> str | None:
    """Return the browser that CASEBOOK_CHROMIUM names, else the first on the PATH, else None."""
    chosen = os.environ.get("CASEBOOK_CHROMIUM")
    return next(filter(None, map(shutil.which, [chosen] if chosen else BROWSER_NAMES)), None)


@contextmanager
def chromium(width: int, height: int) -> Iterator[Page]:
    """Yield a page of `width` by `height` pixels in a browser that cannot reach the network."""
    program = find_chromium()
    if program is None:
        raise ValueError("No Chromium found. Install it, or set CASEBOOK_CHROMIUM to its path.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
        try:
            page = browser.new_page(viewport={"width": width, "height": height})
            page.set_default_timeout(PATIENCE * 1000)
            yield page
        finally:
            browser.close()


def private_jupyter(home: Path, **config: dict[str, Any]) -> dict[str, str]:
    """Return an environment whose Jupyter lives in `home`, on a free port, set up by `config`."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        config["ServerApp"] = {"port": probe.getsockname()[1], **config.get("ServerApp", {})}
    (home / "config").mkdir(parents=True, exist_ok=True)
    (home / "config/jupyter_server_config.json").write_text(json.dumps(config), encoding="utf-8")
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    return {**os.environ, **{key: str(home / name) for key, name in folders.items()}}


@contextmanager
def jupyterlab(
    command: Sequence[str],
    env: Mapping[str, str],
    log: Path,
    cwd: Path | None = None,
    ready: str = r"go to\s+(http\S+)\s",
) -> Iterator[str]:
    """Run a `command` that ends in a Jupyter server, with its output in `log`.

    Yield the address, which is the first group of the pattern `ready` in that output.
    """
    with log.open("wb") as sink:
        server = subprocess.Popen(
            command, env=env, cwd=cwd, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while True:
            said = log.read_text(encoding="utf-8", errors="replace")
            if address := re.search(ready, said):
                break
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Jupyter did not start:\n{said}")
            time.sleep(0.1)
        yield address[1]
    finally:
        if sys.platform == "win32":  # there, ending a process leaves its children running
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(server.pid)], capture_output=True)
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()
