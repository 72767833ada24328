import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config


@pytest.fixture
def shell(monkeypatch, tmp_path):
    """IPython as a notebook's kernel runs it, but in this process."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # IPython replaces it
    config = Config({"HistoryManager": {"enabled": False}})
    ipython = InteractiveShell.instance(config=config, ipython_dir=str(tmp_path))
    ipython.display_formatter.active_types = ["text/plain"]
    yield ipython
    ipython.cleanup()
    InteractiveShell.clear_instance()
