"""JupyterLab as `./reproduce.sh --lab` starts it, on a copy of the notebooks, and a browser."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import time

from playwright.sync_api import expect, sync_playwright

from lineslib.reproduce._catalogue import CHECKOUT, NOTEBOOKS

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE = 180  # seconds; on a fresh clone the solvers must be compiled first
_SETTINGS = {
    # Every cell is in the page, and nothing asks the internet for news.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@contextlib.contextmanager
def lab(folder, settings=None):
    """Yield the server's own record: its url, token and so on. All its files go in `folder`."""
    shutil.copytree(NOTEBOOKS, folder / "root/notebooks")  # so that autosave harms nothing
    for plugin, values in (_SETTINGS | (settings or {})).items():
        path = folder / f"JUPYTERLAB_SETTINGS_DIR/@jupyterlab/{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    places = [f"JUPYTER_{name}_DIR" for name in ("CONFIG", "DATA", "RUNTIME")]
    places += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR", "IPYTHONDIR"]
    unwanted = ("JUPYTER", "MPLBACKEND")
    environment = {key: text for key, text in os.environ.items() if not key.startswith(unwanted)}
    environment |= {name: str(folder / name) for name in places}
    command = [CHECKOUT / "reproduce.sh", "--lab", "--no-browser", "--allow-root", "--port=0"]
    command.append(f"--ServerApp.root_dir={folder / 'root'}")
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
    try:
        yield _record(server, folder)
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def _record(server, folder):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        for path in folder.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json"):
            # The record may be half written, and it appears before the server listens.
            with contextlib.suppress(ValueError, OSError):
                record = json.loads(path.read_text())
                socket.create_connection(("localhost", record["port"])).close()
                return record
        time.sleep(0.1)
    raise RuntimeError(f"JupyterLab did not start:\n{(folder / 'log').read_text()}")


@contextlib.contextmanager
def browser_page(width=1300, height=900):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(1000 * PATIENCE)
        expect.set_options(timeout=1000 * PATIENCE)
        yield page
        browser.close()


def open_notebook(page, title):
    """The notebook with this title, once its kernel is ready."""
    notebook = page.locator(".jp-NotebookPanel", has=page.locator("h1", has_text=title))
    # The toolbar's indicator reads idle before there is a kernel, and cells run then are dropped.
    # The status bar tells the truth, but of this notebook only once its kernel has a name.
    expect(notebook.locator(".jp-Toolbar-kernelName")).to_contain_text("Python")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("| Idle")
    return notebook


def choose(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(".lm-Menu").get_by_text(item, exact=True).click()


def run_all(page, notebook):
    """Clear the saved outputs, so that whatever shows afterwards was computed now."""
    choose(page, "Edit", "Clear Outputs of All Cells")
    expect(notebook.locator(".jp-OutputArea-output")).to_have_count(0)
    choose(page, "Run", "Run All Cells")
    prompts = notebook.locator(".jp-CodeCell .jp-InputPrompt")
    expect(notebook.locator(".jp-OutputArea-output").first).to_be_attached()
    expect(prompts.filter(has_text="*")).to_have_count(0)
