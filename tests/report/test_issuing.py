"""Reports that a lab issues: their details, what they leave out, and the certificate."""

import json
import re
import shutil
from datetime import date
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from PIL import Image
from pypdf import PdfReader

from humbench import api
from humbench.cli import main
from humbench.errors import BadInput
from humbench.parsing.schema import schema_text
from humbench.report.content.view import run_document
from humbench.report.issuing.details import read_details
from humbench.report.issuing.privacy import without_private
from support.made_runs import HOSTILE, make_run
from support.plan_files import PLAN, edited
from support.report_text import changed, pdf_pages, text_of

STORED = Path(__file__).parents[1] / "stored_runs"
LAB = "lab: Acme Lab\nlab_address: [1 Mill Road, Springfield]\nauthorised_by: R. Roe, manager\n"
JOB = {
    "number": "0042",
    "customer": "Cable Co",
    "item": "Line tap",
    "condition": "Dented lid",
    "received": date(2020, 2, 3),
    "specification": "Spec TS-7",
    "place": "Room 2",
    "room": "23 °C, 45 %",
    "tested_by": "J. Doe",
    "issued": "2099-01-02",
    "replaces": "0041",
    "amendments": ["The customer was misspelt"],
    "remarks": "Returned by post",
}
LEAST = {"lab": "L", "lab_address": "A", "authorised_by": "B", "number": "N-1"}


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lab.yaml").write_text(LAB, encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize("kind", ["html", "pdf", "xlsx", "certificate"])
def test_it_says_all_that_was_given_and_hides_no_mark(empty, here, kind):
    before = {file: file.read_bytes() for file in empty.rglob("*") if file.is_file()}
    text = text_of(api.report(empty, here, kind, details=["lab.yaml", JOB]))
    for words in (
        *("Acme Lab", "1 Mill Road, Springfield", "R. Roe, manager", "Report number 0042"),
        *("Cable Co", "Line tap", "Dented lid", "2020-02-03", "Spec TS-7", "Room 2", "45 %"),
        *("by J. Doe", "Date of issue 2099-01-02", "Amendment to report 0041", "misspelt"),
        *("Returned by post", "relate only to the item tested", "no claim of accreditation"),
        *("SIMULATED", "ABORTED", "A ground loop.", "voltmeter is overdue"),
    ):
        assert words in text
    assert not re.search("Lee|lab-pc|not stated", text)
    assert {file: file.read_bytes() for file in empty.rglob("*") if file.is_file()} == before


def test_every_page_has_the_number_and_says_unsealed(here):
    pages = pdf_pages(api.report(STORED / "format-1-killed", "a.pdf", **LEAST))
    assert len(pages) > 1
    for page in pages:
        assert f"No. N-1, issued {date.today()}" in page
        assert "UNSEALED" in page


def test_flags_override_files_and_what_is_unstated_is_told(empty, here, capsys):
    Path("job.yaml").write_text("number: 1.10\nlab: Other Lab\nroom: warm", encoding="utf-8")
    words = ["--details", "lab.yaml", "--details", "job.yaml", "--room", "cool", "--out", "a.html"]
    assert main(["report", str(empty), *words, "--remarks", "One.", "--remarks", "Two."]) == 0
    assert "for: place, customer, item" in capsys.readouterr().out
    text = text_of(Path("a.html"))
    for words in (
        "Other Lab",
        "number 1.10",
        "conditions cool",
        "One. Two.",
        "Customer not stated",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("costumer: X", "job.yaml:1:1: unknown key 'costumer'; did you mean 'customer'"),
        ("\nreceived: 03/04/2020", "job.yaml:2:11: received: '03/04/2020' is not a date"),
        ("received: 2999-01-01", "job.yaml:1:11: received: 2999-01-01 is after the test"),
        ("issued: 2001-01-01", "job.yaml:1:9: issued: 2001-01-01 is before the test"),
        ("replaces: 6", "job.yaml:1:1: replaces: say what changed"),
        ("amendments: Typo", "job.yaml:1:1: amendments: name the report"),
        ("replaces: 7\namendments: Typo", "number: it is the number of the replaced report"),
        ("lab: ' '", "job.yaml:1:6: lab: the text is empty"),
        ("lab: [a, b]", "job.yaml:1:6: lab: a list cannot stand here"),
        ("logo: none.png", "job.yaml:1:7: logo: there is no file none.png"),
        ("logo: lab.yaml", "job.yaml:1:7: logo: lab.yaml cannot be read as a picture"),
        ("port_groups: {T: [out, otu]}", "job.yaml:1:24: port_groups.T: the plan measures no"),
        ("port_groups: [out]", "job.yaml:1:14: port_groups: a list cannot stand here"),
        (PLAN, "job.yaml:1:1: these are not a report's details"),
    ],
)
def test_an_error_names_its_place_and_nothing_is_written(empty, here, text, error):
    Path("job.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(BadInput) as raised:
        api.report(empty, "a.pdf", details=["lab.yaml", "job.yaml"], number=7)
    (line,) = str(raised.value).splitlines()
    assert line.startswith(error)
    assert not Path("a.pdf").exists()


@pytest.mark.parametrize(
    ("kind", "given", "error"),
    [
        ("pdf", {"details": "lab.yaml"}, "needs 'number' .* or --number"),
        ("pdf", {**LEAST, "authorised_by": " "}, "needs 'authorised_by'"),
        ("certificate", {}, "needs 'lab'"),
        ("junit", LEAST, "no place for a report's details"),
        ("pdf", {**LEAST, "custmer": "X"}, "^unknown key 'custmer'; did you mean"),
        ("pdf", {"details": 3}, "a YAML file's name or a mapping"),
        ("pdf", {"details": "labs.yaml"}, "no such file; did you mean 'lab.yaml'.$"),
        ("certificate", {**LEAST, "remarks": ["word " * 390] * 30}, "does not fit on one page"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(empty, here, kind, given, error):
    with pytest.raises(BadInput, match=error):
        api.report(empty, here, kind, **given)
    assert [path.name for path in here.iterdir()] == ["lab.yaml"]


def test_the_logo_is_found_beside_its_file_and_embedded(empty, here):
    Path("lab").mkdir()
    Image.new("CMYK", (3000, 500)).save("lab/logo.jpg")
    Path("lab/logo.yaml").write_text("logo: logo.jpg", encoding="utf-8")
    pdf, html = (
        api.report(empty, f"a.{k}", details="lab/logo.yaml", **LEAST) for k in ("pdf", "html")
    )
    assert [it.image.size for it in PdfReader(pdf).pages[0].images] == [(1200, 200)]
    assert 'alt="Logo of L" src="data:image/png;base64,' in html.read_text(encoding="utf-8")


def test_details_stay_text(empty, here):
    given = {**dict.fromkeys((*LEAST, "customer", "remarks"), HOSTILE), "number": "=1&P<b>"}
    for kind in ("html", "certificate"):
        text = "".join(text_of(api.report(empty, here, kind, **given)).split())
        assert text.count("".join(HOSTILE.split())) >= 5
    book = openpyxl.load_workbook(api.report(empty, here, "xlsx", **given))
    assert "f" not in {cell.data_type for row in book["Summary"].iter_rows() for cell in row}


def test_a_stored_run_loses_its_addresses_and_keeps_its_retries(here):
    run = STORED / "format-1-killed-and-resumed"
    working, issued = (text_of(api.report(run, "a.xlsx", **given)) for given in ({}, LEAST))
    for private in ("TCPIP", "127.0.0.1", "lab-pc", "by lab"):
        assert private in working
        assert private not in issued
    assert "voltmeter: did not take the setting: VOLT:IMP:AUTO?" in issued
    assert "HUMBENCH-SIM, B.01.96" in issued
    assert "up to 1218 MHz" in issued


def test_an_operator_is_shown_only_if_a_person_named_them(empty):
    run = api.open_run(empty)
    for named in (True, False):
        sessions = [{**run.result["sessions"][0], "operator_named": named}]
        text = text_of(
            run_document(changed(run, sessions=sessions), None, read_details([LEAST], run))
        )
        assert ("by Lee" in text, "lab-pc" in text) == (named, False)


def test_hints_are_for_the_lab_alone(here):
    run = STORED / "format-1-resumed"
    assert "ground loop" in text_of(api.report(run, "a.xlsx"))
    assert "ground loop" not in text_of(api.report(run, "a.xlsx", **LEAST))


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("voltmeter at GPIB0::22::INSTR: no reply.", "voltmeter: no reply."),
        ("Lost TCPIP0::[fe80::1]::hislip0::INSTR.", "Lost [address]."),
        (
            "No host SIGGEN (10.1.2.3:5025, fe80::2%eth0)",
            "No host [address] ([address], [address])",
        ),
        ("COM3 and ASRL/dev/ttyUSB0::INSTR", "[address] and [address]"),
        ("See http://x.example/a or mail kim@x.example.", "See [address] or mail [address]."),
        ("Held by Lee on LAB-PC.", "Held by [name] on [name]."),
        ("Cannot write '/home/kim/runs/a1': full", "Cannot write '[file]': full"),
        (r"C:\Users\Kim Ng\runs\a1 is full", "[file] is full"),
        ("8.6: at 03:09:14, 1.5 V/div for :SYST:ERR?", None),
    ],
)
def test_private_words_leave_every_kind_of_text(aborted, said, shown):
    run = api.open_run(aborted)
    session = {**run.result["sessions"][0], "stop": {"reason": said, "traceback": said}}
    session["retries"] = [{"at": "2030-01-01T00:00:00Z", "step": said, "cause": said}]
    session["safe_state"] = [{"role": "supply", "state": "unconfirmed", "cause": said}]
    earlier = [{**run.result["points"][0], "reason": said}]
    first, *rest = run.result["points"]
    run = changed(run, points=[{**first, "flags": ["void"], "reason": said}, *rest])
    run = changed(run, sessions=[session], warnings=[said], deviations=[said], superseded=earlier)
    text = text_of(run_document(run, details=read_details([LEAST], run)))
    assert text.count((shown or said).removeprefix("8.6")) == 8
    assert not shown or said not in text
    assert "traceback" not in without_private(run).result["sessions"][0]["stop"]


def test_a_certificate_of_a_large_run_is_one_page_with_its_failure(here):
    amperes = ", ".join(f"{n} A" for n in range(1, 13))
    folder = make_run(
        here / "run",
        lambda it: -58.5 if (it.frequency_hz, it.current_a) == (1e9, 11) else -70,
        plan=edited(PLAN, "10 A, 12 A", amperes),
    )
    written = api.report(folder, format="certificate", details=["lab.yaml", JOB])
    (page,) = pdf_pages(written)
    assert written.name == "run-certificate.pdf"
    assert re.search(r"1000 11 -58.5 \S+ -60.0 -1.5 ✗ fail", page)
    assert "the 12 worst of the full report's 36 rows" in page
    assert api.open_run(folder).digest in page


def test_the_page_and_the_schema_agree_and_the_examples_are_good(empty, here):
    page = (STORED.parents[1] / "docs" / "reports.md").read_text(encoding="utf-8")
    schema = json.loads(schema_text("report.schema.json"))
    jsonschema.Draft202012Validator.check_schema(schema)
    table = page.partition("| Key |")[2].partition("\n\n")[0]
    keys = [re.findall(r"`(\w+)`", line.split("|")[1]) for line in table.splitlines()[2:]]
    assert sorted(key for line in keys for key in line) == sorted(schema["properties"])
    for name, text in re.findall(r"```yaml\n# (\S+)\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text, encoding="utf-8")
    shutil.copytree(empty, "a1")
    for line in re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1].splitlines():
        assert main(line.split()[1:]) == 0
    assert "not stated" not in text_of(Path("HM-0042.pdf")) + text_of(Path("a1-certificate.pdf"))
