"""The panel in headless Chromium, as an operator and a manager use it."""

import contextlib
import os
import shutil
import signal
import socket
import sys

import pytest
from pypdf import PdfReader

from humbench import api
from support.commands import Process
from support.lots import LINE, QUICK
from support.made_runs import make_run
from support.panel import PATIENCE_S, Panel, until
from support.rig import Rig, plan_text

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=1000 * PATIENCE_S)

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
TABLET = {"width": 768, "height": 1024}
MARKUP = "<img src=x onerror=alert(1)>"
# Anyone who can write a run folder can seal any page as its report.
PLANTED = """<h1>Planted</h1><script>
document.querySelector("h1").textContent = "It ran";
fetch("/stop" + location.search, {method: "POST"});
</script>"""


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if not program:
        pytest.skip("no Chromium on PATH; install it, or set CHROMIUM to its program")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=program, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    with contextlib.closing(browser.new_context(viewport=TABLET)) as context:
        context.set_default_timeout(1000 * PATIENCE_S)
        yield context.new_page()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A folder with a bench of `humbench sim` and a long warm-up, and a look at its supply."""
    folder = tmp_path_factory.mktemp("served")
    (folder / "plan.yaml").write_text(plan_text(warm_up="30 min", **QUICK))
    with Process("sim", "--clock", "real", "--out", folder / "bench.yaml") as sim:
        port = int(sim.until("serving")["resources"]["supply"].split("::")[2])

        def supply_is_on():
            with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as link:
                link.sendall(b"OUTP?\n")
                return {"ON": True, "OFF": False}[link.makefile().readline().strip()]

        yield folder, supply_is_on


def tab_to(page, selector):
    for _ in range(60):
        if page.evaluate("it => document.activeElement.matches(it)", selector):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {selector}")


def press(page, selector):
    page.wait_for_selector(selector)
    page.wait_for_load_state()
    tab_to(page, selector)
    page.keyboard.press("Enter")


def assert_fits(page):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.evaluate("scrollTo(0, 99999)")
    expect(page.locator(".stop")).to_be_in_viewport(ratio=1)


def warm_up(page, panel):
    page.goto(panel.address)
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#activity")).to_contain_text("to go")
    expect(page.locator("#power")).to_contain_text("BENCH LIVE")


def stopped_run(folder):
    (manifest,) = until(lambda: list(folder.glob("runs/*/manifest.json")))
    assert api.verify(manifest.parent).differences == []
    return api.open_run(manifest.parent).result


def test_a_lot_of_three_from_the_start_to_an_issued_pdf_by_keyboard_alone(page):
    complaints, asked = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: asked.append(request.url))
    with Rig(LINE, operator="person") as rig, contextlib.ExitStack() as stack:
        rig.write("plan.yaml", plan_text(**QUICK, frequencies=["5 MHz", "50 MHz"]))
        offsets_db = []
        rig.world.call_for_next_unit = lambda: setattr(rig.world.dut, "offset_db", offsets_db[-1])
        panel = stack.enter_context(Panel(rig.folder, "."))
        page.goto(panel.address)
        expect(page.locator("#briefing")).to_contain_text("2 points")
        assert_fits(page)
        tab_to(page, "[name=mode]")
        page.keyboard.press("ArrowDown")
        tab_to(page, "[name=lot]")
        page.keyboard.type("W52\n")

        for words, picture in (("Connect the DUT", "Device under test"), ("jumper in", "Jumper")):
            expect(page.locator("#prompt")).to_contain_text(words)
            expect(page.locator("#picture")).to_contain_text(picture)
            expect(page.locator("#power")).to_contain_text("Power is off")
            page.wait_for_timeout(500)
            if picture == "Jumper":  # a scan confirms nothing, and a reload loses nothing
                page.keyboard.type("SN 1\n")
                expect(page.locator("#toast")).to_contain_text("looked like a scan")
                page.reload()
                expect(page.locator("#prompt")).to_contain_text(words)
            assert "supply" not in rig.left_on
            page.keyboard.press("Enter")

        # Against the limit of -55 dB, units of -60 dB pass and one of -50 dB fails.
        for serial, offset_db, verdict in (
            ("U1", 0, "Pass"),
            (MARKUP, 10, "Fail"),
            ("U3", 0, "Pass"),
        ):
            expect(page.locator("#prompt [name=answer]")).to_be_focused()
            offsets_db.append(offset_db)
            page.keyboard.type(f"{serial}\n")
            expect(page.locator("#verdict b")).to_have_text(serial)
            expect(page.locator("#verdict strong")).to_contain_text(verdict)
            expect(page.locator("#chart .curve .dot")).to_have_count(2)
            expect(page.locator("#chart .dot.fail")).to_have_count(2 * (verdict == "Fail"))
        assert page.locator("#verdict strong").bounding_box()["height"] > 80
        expect(page.locator("#yield")).to_have_text("66.6 %")
        assert_fits(page)
        page.wait_for_timeout(500)
        press(page, "[value=done]")
        expect(page.locator("#verdict")).to_contain_text("2 of 3 units passed first time")
        expect(page.locator("#power")).to_contain_text("Left safe")
        assert (rig.left_on, rig.world.abuse.live_recablings) == ([], 0)

        until(lambda: "catching up" not in panel.get("/results").text)
        press(page, "#heading a[href*=results]")
        expect(page.locator("tbody td:first-child")).to_have_text(["U3", MARKUP, "U1"])
        assert_fits(page)
        press(page, "tbody a[href*=U3]")
        expect(page.frame_locator("iframe").locator(".subject")).to_contain_text("serial U3")
        press(page, "a[href^='/issue?']")
        page.wait_for_selector("[name=number]")
        typed = {"number": "HM-7", "authorised_by": "A. Example", "lab": "Example Lab"}
        for name, text in (typed | {"lab_address": "1 Example Road\nSampletown"}).items():
            tab_to(page, f"[name={name}]")
            page.keyboard.type(text)
        assert_fits(page)
        press(page, "form.stack button.primary")
        with page.expect_download() as download:
            press(page, ".done a")
        assert download.value.suggested_filename == "HM-7-report.pdf"
        first_page = PdfReader(download.value.path()).pages[0].extract_text()
        assert all(it in first_page for it in (*typed.values(), "serial U3", "PASS", "SIMULATED"))
        press(page, "a[href^='/issue?']")
        expect(page.locator("[name=lab_address]")).to_have_value("1 Example Road\nSampletown")

        press(page, "nav a[href*=trends]")
        expect(page.frame_locator("iframe").locator(".headline")).to_contain_text("3 units")
        assert_fits(page)
        assert complaints == []
        assert [
            it for it in asked if not it.startswith((panel.url("/").split("?")[0], "data:"))
        ] == []


def test_stop_under_power_while_reading_a_report_that_has_none_of_the_panels_rights(
    page, served, tmp_path
):
    folder, supply_is_on = served
    make_run(folder / "planted", report=lambda run, path: path.write_text(PLANTED))
    with Panel(tmp_path, folder) as panel:
        warm_up(page, panel)
        page.goto(panel.url("/report", run="1/planted"))
        assert (page.inner_text("h1"), page.evaluate("origin")) == ("Planted", "null")
        page.goto(panel.url("/run", run="1/planted"))
        expect(page.frame_locator("iframe").locator("h1")).to_have_text("Planted")
        expect(page.locator("#power")).to_contain_text("BENCH LIVE")

        page.route("**/stop?*", lambda route: route.fulfill(status=204))
        with page.expect_response("**/stop?*"):
            page.keyboard.press("Escape")
        page.unroute("**/stop?*")

        assert supply_is_on()
        page.get_by_role("button", name="STOP").click()
        panel.wait_for_the_end()
        assert not supply_is_on()
        stop = stopped_run(tmp_path)["sessions"][0]["stop"]
        assert stop["reason"] in ("The operator stopped the run.", "Stopped by SIGTERM.")
        page.get_by_role("link", name="Bench").click()
        expect(page.locator("#verdict")).to_contain_text("Stopped")
        expect(page.get_by_role("button", name="Resume this run")).to_be_visible()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_killing_the_panel_and_its_group_under_power(page, served, tmp_path):
    folder, supply_is_on = served
    with Panel(tmp_path, folder) as panel:
        warm_up(page, panel)
        assert supply_is_on()
        os.killpg(panel.pid, signal.SIGKILL)
        until(lambda: not supply_is_on())
        expect(page.get_by_text("Treat the bench as LIVE")).to_be_visible()
    (session,) = stopped_run(tmp_path)["sessions"]
    assert {each["state"] for each in session["safe_state"]} == {"confirmed"}

    with Panel(tmp_path, folder) as panel:
        page.goto(panel.address)
        expect(page.locator("#danger")).to_contain_text("an earlier panel ended")
        page.get_by_role("button", name="Switch off and read back").click()
        expect(page.locator("#power")).to_contain_text("was switched off and read back")
        expect(page.locator("#danger")).to_be_empty()
    assert list((tmp_path / "runs/.panel").iterdir()) == []
