"""What the panel must not answer, read or run."""

import os
import re
import socket
import sys
from types import SimpleNamespace

import pytest
from PIL import Image

from humbench import api
from humbench.errors import BadInput
from humbench.panel import server
from humbench.panel.gate import Gate
from support.made_runs import make_run
from support.panel import Panel, until, words_of
from support.rig import bench_text, plan_text

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="makes symbolic links")

MARKUP = '"><img src=x onerror=alert(1)>{{7*7}}'
DETAILS = {"lab": "L", "lab_address": "A", "number": "1", "authorised_by": "B", "format": "pdf"}
GETS = (
    *("/", "/new", "/briefing", "/live", "/results", "/trends", "/trend", "/run", "/report"),
    *("/download", "/issue", "/issued", "/static/panel.js", "/static/panel.css"),
    *("/static/icon.svg", "/favicon.ico"),
)
POSTS = ("/start", "/resume", "/answer", "/request", "/stop", "/switched-off", "/refresh", "/issue")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The panel is given `given`. All that is in `private` is none of its business."""
    top = tmp_path_factory.mktemp("lab")
    given, private = top / "given", top / "given-private"
    for folder in (given, private):
        folder.mkdir()
        Image.new("RGB", (8, 8)).save(folder / "logo.png")
    (given / "plan.yaml").write_text(plan_text(name=MARKUP))
    (given / "bench.yaml").write_text(bench_text({}, name=MARKUP))
    make_run(given / "mine", serial=MARKUP, text=MARKUP)
    (private / "plan.yaml").write_text(plan_text(name="Private plan"))
    (private / "lab.yaml").write_text("lab: Private lab\n")
    make_run(private / "theirs", serial="PRIVATE", stop="Stopped.", stop_after=1)
    api.index(make_run(private / "known", serial="ELSEWHERE"), top / "humbench.db")
    for name in ("plan.yaml", "lab.yaml", "logo.png", "theirs"):
        (given / f"link-{name}").symlink_to(private / name)
    (given / "link").symlink_to(private)
    (given / "mine/link").symlink_to(private)
    (given / "climbs.yaml").write_text("lab: L\nlogo: ../given-private/logo.png\n")
    (given / "rooted.yaml").write_text(f"lab: L\nlogo: {private / 'logo.png'}\n")
    with Panel(top, "given") as panel:
        yield SimpleNamespace(panel=panel, top=top, given=given, private=private)


def test_it_listens_on_loopback_and_its_first_line_is_its_address(lab):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", lab.panel.address)
    assert lab.panel.get("/").status == 200


@pytest.mark.skipif(sys.platform != "linux", reason="reads the kernel's table of sockets")
def test_it_listens_nowhere_else(lab):
    with open("/proc/net/tcp", encoding="ascii") as table:  # noqa: PTH123
        listening = [row.split()[1] for row in table if row.split()[3] == "0A"]
    port = f":{lab.panel.port:04X}"
    assert [it for it in listening if it.endswith(port)] == [f"0100007F{port}"]


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(BadInput, match="--port"):
        server._listen("127.0.0.1", taken.getsockname()[1])


def test_nothing_is_answered_without_the_token(lab):
    token = lab.panel.token
    for query in ("", "?token=", f"?token={token[:-1]}", f"?token={token}x", "?token=%C3%A9%FF"):
        for method, paths in (("GET", GETS), ("POST", POSTS), ("HEAD", ["/"]), ("OPTIONS", ["/"])):
            for path in paths:
                reply = lab.panel.send(method, path + query)
                assert reply.status == 403, (method, path, query)
                assert token not in reply.text


def test_no_cookie_stands_in_for_the_token(lab):
    assert "Set-Cookie" not in lab.panel.get("/").headers


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "localhost:{port}", 200),
        ("Host", "other.example:{port}", 403),
        ("Host", "127.0.0.1.other.example:{port}", 403),
        ("Host", "127.0.0.1:1", 403),
        ("Host", "", 403),
        ("Origin", "http://127.0.0.1:{port}", 200),
        ("Origin", "http://other.example", 403),
        ("Origin", "http://127.0.0.1:{port}.other.example", 403),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "null", 403),
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(lab, header, value, status):
    panel = lab.panel
    headers = {header: value.format(port=panel.port)}
    assert panel.send("GET", panel.link("/live"), headers=headers).status == status
    stopped = panel.send("POST", panel.link("/stop"), headers=headers)
    assert stopped.status == (204 if status == 200 else 403)


def test_following_a_link_changes_nothing(lab):
    assert {lab.panel.get(path).status for path in POSTS if path != "/issue"} == {405}


def test_no_run_outside_the_folders_is_opened(lab):
    panel, theirs = lab.panel, lab.private / "theirs"
    assert panel.get("/run", run="1/mine").status == 200
    for key in (
        *("1/../given-private/theirs", "1/mine/../../given-private/theirs", "0/../given/mine"),
        *("1/link-theirs", "1/link/theirs", "1/mine/link/theirs"),
        *(str(theirs), f"1/{theirs}", "2/theirs", "-1/mine", "--help", ""),
    ):
        replies = [panel.get(it, run=key, format="csv") for it in ("/run", "/report", "/download")]
        replies += [panel.post(it, run=key, **DETAILS) for it in ("/resume", "/issue")]
        assert [reply.status for reply in replies] == [404] * 5, key
        assert not any("PRIVATE" in reply.text for reply in replies)


def test_no_other_file_is_served(lab):
    panel = lab.panel
    for path in ("/static/../server.py", "/static/%2e%2e/server.py", "/static/", "/plan.yaml"):
        assert panel.get(path).status == 404
    for name in ("../../../given-private/plan.yaml", str(lab.private / "plan.yaml"), "*"):
        assert panel.get("/issued", run="1/mine", name=name).status == 404
    assert panel.get("/download", run="1/mine", format="../x").status == 400


def test_the_index_takes_nothing_through_a_link_and_opens_nothing_outside(lab):
    def caught_up():
        return "catching up" not in (page := lab.panel.get("/results").text) and page

    page = until(caught_up)
    assert "PRIVATE" not in page
    assert "ELSEWHERE Kept outside this panel's folders" in words_of(page)
    assert page.count('href="/run?') == 1


def test_only_a_plan_and_a_bench_from_the_list_can_be_started(lab):
    panel = lab.panel
    assert "Private plan" not in panel.get("/new").text
    outside = ("1/link-plan.yaml", "1/link/plan.yaml", "1/../given-private/plan.yaml", "--help")
    for plan in (*outside, str(lab.private / "plan.yaml"), "demo", "1/bench.yaml"):
        assert panel.post("/start", plan=plan, bench="sim").status == 400
        assert "Choose a plan" in panel.get("/briefing", plan=plan, bench="sim").text
    assert panel.post("/start", plan="1/plan.yaml", bench="lab").status == 400
    assert panel.live()["job"] == ""


def test_nothing_is_written_through_a_link(lab):
    before, runs = set(lab.private.iterdir()), lab.top / "runs"
    for name in ("lots", "issued"):
        (runs / name).symlink_to(lab.private)
    try:
        assert lab.panel.post("/start", plan="1/plan.yaml", bench="sim", mode="lot").status == 400
        assert lab.panel.post("/issue", run="1/mine", **DETAILS).status == 400
    finally:
        for name in ("lots", "issued"):
            (runs / name).unlink()
    assert set(lab.private.iterdir()) == before


def test_no_logo_or_details_file_outside_is_read(lab):
    panel = lab.panel
    form = panel.get("/issue", run="1/mine").text
    assert 'value="1/logo.png"' in form
    assert "link-" not in form
    for details in (
        "1/link-lab.yaml",
        "1/../given-private/lab.yaml",
        "1/climbs.yaml",
        "1/rooted.yaml",
    ):
        reply = panel.get("/issue", run="1/mine", details=details)
        assert (reply.status, "Private lab" in reply.text) == (400, False)
    outside = ("1/link-logo.png", "1/../given-private/logo.png", str(lab.private / "logo.png"))
    for fields in [*({"logo": it} for it in outside), {"details": "1/link-lab.yaml"}]:
        reply = panel.post("/issue", run="1/mine", **DETAILS, **fields)
        assert "not in the folders" in reply.text
    assert list((lab.top / "runs").rglob("*.pdf")) == []


def test_users_text_stays_text(lab):
    panel = lab.panel
    pages = [
        panel.get("/new"),
        panel.get("/results", serial=MARKUP),
        panel.get("/results", since=MARKUP),
        panel.get("/run", run="1/mine"),
        panel.get("/trend", model=MARKUP),
        panel.get("/trends", bench=MARKUP),
        panel.post("/issue", run="1/mine", customer=MARKUP, format="pdf"),
    ]
    for page in pages:
        assert "<img src=x" not in page.text
        assert "&lt;img src=x onerror=alert(1)&gt;{{7*7}}" in page.text
    policy = pages[0].headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


def test_a_line_break_or_an_endless_form_is_refused(lab):
    for serial in ("A1\nstop", "A1\rB", "A\0", "A" * 300_000):
        reply = lab.panel.post("/start", plan="1/plan.yaml", bench="sim", serial=serial)
        assert reply.status == 400
    assert lab.panel.live()["job"] == ""


def test_the_databases_password_is_shown_nowhere_and_its_fault_stops_no_run(tmp_path):
    """The serial and the operator look like flags, and must be taken as text."""
    (tmp_path / "plan.yaml").write_text(plan_text(acquisition="fast", averages=8))
    with socket.socket() as closed:  # bound and not listening, so it refuses
        closed.bind(("127.0.0.1", 0))
        db = f"postgresql://lab:hunter2@127.0.0.1:{closed.getsockname()[1]}/results"
        with Panel(tmp_path, "plan.yaml", "--db", db) as panel:
            flags = {"serial": f"--out={tmp_path / 'stray'}", "operator": "-h"}
            assert panel.post("/start", plan="1", bench="sim", **flags).status == 303
            panel.wait_for_the_end()
            assert "✓ Pass" in panel.part("verdict")
            pages = [panel.get(it, model="TAP").text for it in ("/results", "/trends", "/trend")]
            assert all("cannot use the index at postgresql://lab@" in page for page in pages)
            panel.terminate()
            pages += [panel.stdout.read(), panel.stderr.read()]
    assert "hunter2" not in "".join(pages)
    assert sorted(os.listdir(tmp_path)) == ["plan.yaml", "runs"]  # noqa: PTH208
    (run,) = (tmp_path / "runs").glob("2*")
    result = api.open_run(run).result
    assert (result["dut"]["serial"], result["sessions"][0]["operator"]) == tuple(flags.values())


def test_open_to_the_network_it_goes_only_by_its_name_and_the_address_that_was_called():
    gate = Gate(None, "secret", "0.0.0.0")  # asked directly: nothing listens

    def is_let_in(host):
        headers = [(b"host", f"{host}:8016".encode())]
        request = {
            "headers": headers,
            "server": ("192.0.2.7", 8016),
            "query_string": b"token=secret",
        }
        return gate._refusal(request) is None

    hosts = ("192.0.2.7", socket.gethostname(), "192.0.2.8", "other.example", "0.0.0.0")
    assert list(map(is_let_in, hosts)) == [True, True, False, False, False]
