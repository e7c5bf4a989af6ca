import io

import nbformat
import pytest
from openpyxl import load_workbook
from PIL import Image

import stockbook as sb

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
pytestmark = pytest.mark.end_to_end


def tooltip(chart, across, down):
    size = chart.locator("img").bounding_box()
    chart.locator("img").hover(position={"x": across * size["width"], "y": down * size["height"]})
    return chart.get_by_role("tooltip")


def test_charts_have_tooltips_and_panels_give_excel_and_png(lab):
    gamba = sb.datasets.load("gamba")
    lab.write(
        "display.ipynb",
        "import stockbook as sb\ngamba = sb.datasets.load('gamba')\nsb.charts.catch_index(gamba)",
        "sb.set_language('fr')\nsb.panels.fox(gamba)",
    )
    lab.open("display.ipynb")
    lab.run_all()
    alone, panel = lab.page.locator(".stockbook-chart").first, lab.page.locator(".stockbook-panel")
    last_bar = f"Year: 2014 Catch (t): {gamba.catch[2014]:,.0f}"
    expect(tooltip(alone, 0.97, 0.38)).to_have_text(last_bar)

    panel.get_by_role("tab", name="Ajustement").click()
    fitted = panel.locator(".stockbook-chart").filter(
        has=lab.page.get_by_alt_text("Indice observé")
    )
    expect(tooltip(fitted, 0.97, 0.6)).to_contain_text("Année : 2014")
    expect(alone.get_by_role("tooltip")).to_be_hidden()

    name, content = lab.download(panel.get_by_role("button", name="PNG").click)
    assert name.endswith(".png")
    assert Image.open(io.BytesIO(content)).convert("L").getextrema()[0] < 50
    panel.get_by_role("tab", name="Tableaux").click()
    name, content = lab.download(panel.get_by_role("button", name="Excel").first.click)
    assert name.endswith(".xlsx")
    msy = load_workbook(io.BytesIO(content)).worksheets[0]["B2"].value
    assert msy == pytest.approx(sb.fit_fox(gamba, lag=5).summary().loc["MSY", "estimate"], rel=1e-9)

    # A notebook from someone else is not trusted: it loses the handler, and keeps the chart.
    output = nbformat.v4.new_output(
        "display_data", sb.charts.catch_index(gamba)._repr_mimebundle_()
    )
    received = nbformat.read(lab.folder / "display.ipynb", 4)
    received.cells = [nbformat.v4.new_code_cell(outputs=[output])]
    nbformat.write(received, lab.folder / "received.ipynb")
    lab.open("received.ipynb")
    image = lab.page.get_by_alt_text("catches and abundance index")
    assert image.evaluate("async image => (await image.decode(), image.naturalWidth)") > 500
    assert lab.page.locator("[onpointermove]").count() == 0


def test_the_page_is_kept_from_any_address_but_the_servers(lab, server, blocked):
    lab.page.goto(f"{server[0]}login")
    alias = server[0].replace("127.0.0.1", "localhost")
    addresses = [alias, alias.replace("http", "ws")]
    lab.page.evaluate(
        "async ([page, socket]) => { await fetch(page).catch(() => {}); new WebSocket(socket) }",
        addresses,
    )
    for _ in range(300):
        if blocked == addresses:
            break
        lab.page.wait_for_timeout(100)
    assert blocked == addresses
    blocked.clear()
