import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import app

PATIENCE_MS = 180_000  # a first run compiles its kernels


@pytest.fixture
def address(chromium, line_town):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = ["-m", "app", "dashboard", line_town / "study.toml", f"--port={port}", "--no-browser"]
    with subprocess.Popen([sys.executable, *command], cwd=Path(app.__file__).parents[1]) as server:
        try:
            for _ in range(PATIENCE_MS // 200):
                with socket.socket() as probe:
                    if server.poll() is not None or not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.2)
            yield f"127.0.0.1:{port}"
        finally:
            server.terminate()


def test_a_planner_solves_for_one_office_and_downloads_it(chromium, address):
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_MS)
    page, requested = chromium.new_page(viewport={"width": 1400, "height": 1000}), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("request", lambda request: requested.append(request.url))
    page.on("websocket", lambda connection: requested.append(connection.url))
    page.goto(f"http://{address}")
    utility = page.get_by_test_id("stMetricValue").first
    expect(utility).to_have_text("9,000")

    # The second site lies in the middle of the town from west to east, on its southern edge.
    plan_map = page.get_by_test_id("stDeckGlJsonChart")
    box, tooltip = plan_map.bounding_box(), page.locator(".deck-tooltip")
    expect(plan_map.locator("canvas")).to_be_visible()
    for attempt in range(300):
        page.mouse.move(
            box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + attempt % 6 * 10
        )
        page.wait_for_timeout(100)
        if tooltip.is_visible():
            break
    assert "<script>document.title=1</script>" in tooltip.inner_text()

    page.get_by_role("link", name="What if").click()
    page.get_by_label("Offices", exact=True).fill("1")
    page.get_by_role("button", name="Solve").click()
    expect(utility).to_have_text("8,100")

    page.get_by_role("link", name="Plan").click()
    page.get_by_role("button", name="Prepare the report and files").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="sites.csv").click()
    rows = Path(download.value.path()).read_text("utf-8-sig").splitlines()
    assert len(rows) == 2 and rows[1].startswith("1,b,")
    expect(utility).to_have_text("8,100")
    expect(page.get_by_role("button", name="report.html")).to_be_visible()

    local = (f"http://{address}/", f"ws://{address}/", f"blob:http://{address}/", "data:")
    assert [url for url in requested if not url.startswith(local)] == []
