"""The HTML report in headless Chromium."""

import http.server
import io
import os
import shutil
import threading

import pytest
from pypdf import PdfReader

from humbench.cli import main
from support.made_runs import HOSTILE

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if not program:
        pytest.skip("no Chromium on PATH; install it, or set CHROMIUM to its program")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=program, args=FLAGS)
        yield launched
        launched.close()


def visit(browser, path, **options):
    """The page, its errors, and all that it asked for besides itself."""
    page, errors, requests = browser.new_page(**options), [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    return page, errors, [url for url in requests if not url.startswith(("data:", path.as_uri()))]


def test_reports_open_with_no_errors_and_no_requests(browser, failing, aborted, hostile, tmp_path):
    overlay = tmp_path / "overlay.html"
    assert main(["compare", str(failing), str(hostile), "--out", str(overlay)]) == 0
    for path in [*(run / "report.html" for run in (failing, aborted, hostile)), overlay]:
        page, errors, requests = visit(browser, path, viewport={"width": 360, "height": 700})
        assert (errors, requests) == ([], [])
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert widths
        assert all(widths), "a chart did not decode"
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator("script, img:not([alt])").count() == 0
    assert HOSTILE in page.inner_text("main")


def test_the_watch_notices_a_request_and_the_policy_stops_it(browser, failing, tmp_path):
    served = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            served.append(self.path)
            self.send_error(404)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/logo.png"
        spoiled = tmp_path / "spoiled.html"
        html = (failing / "report.html").read_text(encoding="utf-8")
        spoiled.write_text(html.replace("<main>", f'<main><img src="{address}">'), encoding="utf-8")
        try:
            _, errors, _ = visit(browser, spoiled)
            assert "Content Security Policy" in errors[0]
            assert served == []
            assert visit(browser, spoiled, bypass_csp=True)[2] == [address]
        finally:
            server.shutdown()


def test_every_printed_page_says_simulated_and_aborted(browser, aborted):
    page, _, _ = visit(browser, aborted / "report.html")
    pages = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    assert len(pages) >= 3
    for printed in pages:
        text = " ".join(printed.extract_text().split())
        assert "come from a virtual bench" in text
        assert "stopped after 9 of 14 points" in text
