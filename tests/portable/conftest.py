"""The environment that has Colab's versions, and neither python-control nor our package."""

import os

import pytest


@pytest.fixture(scope="session")
def colab_python():
    """The path of that environment's Python. The job `colab` of `.ci/run` makes it."""
    if not (python := os.environ.get("CASEBOOK_COLAB_PYTHON")):
        pytest.skip("needs an environment with Colab's versions: run `bash .ci/run colab`")
    return python
