"""`stockbook lab --lang fr` itself, under a base address as behind Binder's proxy."""

import os
import re
import secrets
import subprocess
import sys
import threading
from contextlib import suppress

import psutil
import pytest

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.end_to_end

UPLOAD = """
import os
import anywidget, ipywidgets

class Sender(anywidget.AnyWidget):
    _esm = "export default { render: ({ model }) => model.send({}, {}, [new ArrayBuffer(30e6)]) }"

sender, seen = Sender(), ipywidgets.Label()
limit = os.environ["STOCKBOOK_UPLOAD_BYTES"]
sender.on_msg(lambda _, __, buffers: setattr(seen, "value", f"{buffers[0].nbytes} of {limit}"))
display(seen, sender)
"""


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """Short of memory from the start, so that it stops every kernel that it may."""
    home, token = tmp_path_factory.mktemp("home"), secrets.token_hex(16)
    private = {f"JUPYTER_{name}_DIR": str(home / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    options += ["--ServerApp.base_url=/user/1/", "--SparingKernelManager.memory_bytes=1"]
    with subprocess.Popen(
        [sys.executable, "-m", "stockbook", "lab", home / "work", "--lang", "fr", "--", *options],
        env=os.environ | private | {"JUPYTER_TOKEN": token, "IPYTHONDIR": str(home / "ipython")},
        stderr=subprocess.PIPE,
        encoding="utf-8",
    ) as process:
        try:
            found = (
                re.search(r"http://127.0.0.1:[1-9]\d*/user/1/", line) for line in process.stderr
            )
            address = next(filter(None, found))[0]
            threading.Thread(target=process.stderr.read, daemon=True).start()
            yield address, token, home / "work"
        finally:
            process.terminate()
            process.wait()


def command_of(process):
    with suppress(psutil.Error):
        return " ".join(process.cmdline())
    return ""


def kernels(page, server):
    return [kernel["id"] for kernel in page.request.get(f"{server[0]}api/kernels").json()]


def test_a_result_is_one_click_from_the_french_start_page_and_english_another(lab, server):
    page = lab.page
    page.goto(f"{server[0]}?token={server[1]}")
    with page.context.expect_page() as opening:
        page.get_by_role("link", name="Ouvrir l'atelier").click()
    workbench = opening.value
    expect(workbench.get_by_text("En 2014").locator("visible=true").first).to_be_visible()
    expect(workbench.locator(".stockbook-panel figure:visible").first).to_be_visible()
    assert "import stockbook" not in workbench.locator("body").inner_text()
    expect(page.get_by_role("menubar")).to_contain_text("Exécution")
    assert page.locator(".jp-Dialog, .Toastify__toast").count() == 0
    (first,) = kernels(page, server)

    # Another visit takes over the kernel's place, and the page left behind says so.
    assert "Ouverture, dans quelques secondes" in page.request.get(workbench.url).text()
    (second,) = kernels(page, server)
    assert second != first
    expect(workbench.get_by_role("button", name="Reprendre")).to_be_visible()

    # A kernel that dies is not brought back empty, which its page could not tell from life.
    (process,) = (each for each in psutil.Process().children(True) if second in command_of(each))
    process.kill()
    for _ in range(300):
        if not kernels(page, server):
            break
        page.wait_for_timeout(200)
    assert kernels(page, server) == []
    workbench.close()

    page.get_by_role("link", name="English").click()
    expect(page.get_by_role("menubar")).to_contain_text("Run")
    expect(page.get_by_role("link", name="Open the workbench")).to_be_visible()
    english = page.request.get(f"{server[0]}voila/render/en/workbench.ipynb").text()
    assert "Opening, in a few seconds" in english and ">Resume</button>" in english
    (third,) = kernels(page, server)
    page.request.post(f"{server[0]}voila/api/shutdown/{third}?token={server[1]}")
    assert kernels(page, server) == []


def test_a_large_upload_arrives_and_the_lesson_stopped_for_it_resumes(lab, server):
    page = lab.page
    page.goto(f"{server[0]}stockbook/fr?token={server[1]}")
    page.get_by_role("link", name="Leçon 3").click()
    page.get_by_text("| Inactif").wait_for()
    lab.menu("Exécution", "Exécuter toutes les cellules")
    page.locator(".stockbook-panel figure").first.wait_for(state="attached")
    expect(page.get_by_role("heading", name="Leçon 3")).to_be_in_viewport()

    lab.write("fr/upload.ipynb", UPLOAD)
    page.locator(".jp-DirListing").get_by_text("upload.ipynb").dblclick()
    page.get_by_text("class Sender").wait_for()
    page.get_by_text("| Inactif").wait_for()
    lab.menu("Exécution", "Exécuter toutes les cellules")
    expect(page.get_by_text("30000000 of 200000000")).to_be_visible()

    page.locator(".lm-DockPanel-tabBar").get_by_text("3_equilibrium").click()
    resume = page.get_by_role("button", name="Reprendre")
    resume.wait_for()
    assert len(kernels(page, server)) == 1
    before = page.locator(".stockbook-panel").first.element_handle()
    resume.click()
    page.wait_for_function("panel => !panel.isConnected", arg=before)
    page.locator(".stockbook-panel figure").first.wait_for(state="attached")
    assert len(kernels(page, server)) == 2
    assert page.locator(".jp-Dialog, .sb-stopped").count() == 0
