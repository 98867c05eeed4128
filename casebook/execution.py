"""Run a notebook without a browser."""

from os import PathLike
from typing import Any

import zmq
from nbclient import NotebookClient
from nbformat import NotebookNode

# Seconds for one cell, and for the kernel's start.
_PATIENCE: dict[str, Any] = {"timeout": 900, "startup_timeout": 300}


def execute(notebook: NotebookNode, folder: str | PathLike[str], **options: Any) -> None:
    """Run `notebook` in place, in this Python, with `folder` as its working directory.

    `options` are those of ``nbclient.NotebookClient``.
    """
    client = NotebookClient(
        notebook,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
        **_PATIENCE | options,
    )
    client.km = client.create_kernel_manager()
    client.km.kernel_spec_manager.kernel_dirs = []  # ignore a "python3" kernel of the user's
    if zmq.has("curve") and client.km.has_trait("transport_encryption"):
        client.km.transport_encryption = "auto"  # hides the traffic from other accounts
    client.execute(cleanup_kc=True)
