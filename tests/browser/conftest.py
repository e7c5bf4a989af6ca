"""JupyterLab on loopback, driven in the Chromium found on PATH. Other addresses are blocked."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import psutil
import pytest
from bs4 import BeautifulSoup

PATIENCE = 300  # seconds: a first Bayesian fit compiles, on a machine that may be busy
# With a function in place of a pattern, every request and kernel message would pass through Python.
OUTSIDE = re.compile(r"^\w+://(?!127\.0\.0\.1(:\d+)?/)")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    # Cells out of sight stay in the page, where the tests can find them.
    "notebook-extension/tracker": {"windowingMode": "none"},
}


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        pytest.skip("there is no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    api.expect.set_options(timeout=1000 * PATIENCE)
    with api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield chromium
        chromium.close()


def _private_environment(home):
    for name, values in SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values), encoding="utf-8")
    kernel = home / "path" / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    specification = {"argv": launch, "display_name": "Python 3", "language": "python"}
    kernel.write_text(json.dumps(specification), encoding="utf-8")
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_PATH": "path",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    return os.environ | {key: str(home / name) for key, name in folders.items()}


def _address(process, home):
    """The server writes its address to a file once it listens."""
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        for path in (home / "runtime").glob("jpserver-*.json"):
            with suppress(ValueError):
                return json.loads(path.read_text(encoding="utf-8"))["url"]
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.1)
    pytest.fail((home / "log").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """The server's address, token and folder."""
    home, folder = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("notebooks")
    token = secrets.token_hex(16)
    options = [
        "--no-browser",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        *(["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    with (home / "log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options],
            cwd=folder,
            env=_private_environment(home) | {"JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
        )
    try:
        yield _address(process, home), token, folder
    finally:
        started = []
        with suppress(psutil.NoSuchProcess):
            started = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
        for each in (process, *started):
            with suppress(psutil.NoSuchProcess):
                each.kill()


class Lab:
    """What a student does in JupyterLab."""

    def __init__(self, page, address, token, folder):
        self.page, self.folder = page, folder
        self._address, self._token = address, token

    def write(self, name, *cells):
        kernel = {"name": "python3", "display_name": "Python 3"}
        notebook = nbformat.v4.new_notebook(
            cells=list(map(nbformat.v4.new_code_cell, cells)), metadata={"kernelspec": kernel}
        )
        nbformat.write(notebook, self.folder / name)

    def open(self, name):
        workspace = secrets.token_hex(4)
        self.page.goto(f"{self._address}lab/workspaces/{workspace}/tree/{name}?token={self._token}")
        self.page.get_by_text("Python 3 | Idle").wait_for()
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")

    def menu(self, *labels):
        self.page.get_by_role("menubar").get_by_text(labels[0], exact=True).click()
        for label in labels[1:]:
            self.page.locator(".lm-Menu").get_by_text(label, exact=True).click()

    def run_all(self):
        prompts = self.page.locator(".jp-CodeCell .jp-InputPrompt")
        before = prompts.all_text_contents()
        self.menu("Run", "Run All Cells")
        # A notebook that was saved shows its old numbers until the run begins.
        self.page.wait_for_function(
            """last => [...document.querySelectorAll('.jp-CodeCell .jp-InputPrompt')]
                .at(-1).textContent != last""",
            arg=before[-1],
        )
        self.page.wait_for_function(
            """() => document.querySelector('[data-mime-type$="jupyter.error"]')
                || [...document.querySelectorAll('.jp-CodeCell .jp-InputPrompt')]
                    .every(prompt => /\\d/.test(prompt.textContent))"""
        )
        assert not self.page.locator('[data-mime-type$="jupyter.error"]').all_inner_texts()

    def save(self, name):
        def is_save(response):
            return response.request.method == "PUT" and f"/api/contents/{name}" in response.url

        with self.page.expect_response(is_save):
            self.menu("File", "Save Notebook")

    def panel(self, title):
        heading = self.page.locator(".sb-heading").get_by_text(title, exact=True)
        return self.page.locator(".stockbook-panel").filter(has=heading)

    def download(self, click):
        with self.page.expect_download() as waiting:
            click()
        return waiting.value.suggested_filename, waiting.value.path().read_bytes()

    def upload(self, button, path):
        with self.page.expect_file_chooser() as chooser:
            button.click()
        chooser.value.set_files(path)

    def export(self):
        """The text of the annex that the File menu gives."""
        self.menu("File", "Save and Export Notebook As")
        entry = self.page.locator(".lm-Menu").get_by_text("Annex", exact=True)
        page = BeautifulSoup(self.download(entry.click)[1], "lxml")
        return " ".join(page.body.get_text().split())

    def kill_kernel(self, name):
        """As a power cut would, with no chance to save anything."""
        self.page.goto("about:blank")
        killed = 0
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if process.environ().get("JPY_SESSION_NAME") == str(self.folder / name):
                    process.kill()
                    killed += 1
        assert killed
        self.close_kernels()

    def close_kernels(self):
        headers = {"Authorization": f"token {self._token}"}
        sessions = f"{self._address}api/sessions"
        for session in self.page.request.get(sessions, headers=headers).json():
            self.page.request.delete(f"{sessions}/{session['id']}", headers=headers)


@pytest.fixture
def blocked():
    """The addresses that the page was kept from."""
    return []


@pytest.fixture
def lab(browser, server, blocked):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(1000 * PATIENCE)

    def block(route):
        blocked.append(route.request.url)
        route.abort()

    context.route(OUTSIDE, block)
    context.route_web_socket(OUTSIDE, lambda socket: blocked.append(socket.url))
    lab = Lab(context.new_page(), *server)
    yield lab
    lab.close_kernels()
    context.close()
    assert blocked == []
