"""Issuing from the form."""

import pytest
from PIL import Image
from pypdf import PdfReader

from humbench import api
from humbench.errors import BadInput
from humbench.panel.folders import Folders
from humbench.panel.issuing import SECTIONS, Issuer
from humbench.parsing.schema import load_schema
from support.made_runs import make_run

LAB = """\
lab: Example Lab
lab_address: [1 Example Road, Sampletown]
logo: art/logo.png
authorised_by: A. Example
"""


def test_the_form_has_a_field_for_every_detail():
    keys = {field.key for fields in SECTIONS.values() for field in fields}
    assert keys | {"port_groups"} == load_schema("report.schema.json")["properties"].keys()


def test_a_certificate_from_a_details_file_is_kept_and_its_number_is_not_used_again(tmp_path):
    (tmp_path / "art").mkdir()
    Image.new("RGB", (40, 20), "blue").save(tmp_path / "art/logo.png")
    (tmp_path / "lab.yaml").write_text(LAB)
    one, other = (api.open_run(make_run(tmp_path / it, serial=it)) for it in ("A1", "A2"))
    issuer = Issuer(Folders([tmp_path], tmp_path / "runs"))
    assert issuer.details_files() == {"1/lab.yaml": "lab.yaml"}
    form = issuer.prefilled("1/lab.yaml") | {"format": "certificate", "customer": "Example Cable"}
    with pytest.raises(BadInput, match="Fill in: The report's own number"):
        issuer.issue(one, form)

    issued = issuer.issue(one, form | {"number": "../HM/1"})
    assert issued.parent.parent == (tmp_path / "runs/issued").resolve()
    (page,) = PdfReader(issued).pages
    assert "1 Example Road, Sampletown" in page.extract_text()
    assert len(page.images) == 1
    assert (issuer.issued(one), issuer.issued(other)) == ({"HM-1-certificate.pdf": issued}, {})
    assert api.verify(one.folder, digest=one.digest).differences == []

    kept = issued.read_bytes()
    for run, kind in ((one, "certificate"), (other, "certificate"), (other, "pdf")):
        with pytest.raises(BadInput, match="issued already"):
            issuer.issue(run, form | {"number": "../HM/1", "format": kind})
    assert issued.read_bytes() == kept
    remembered = issuer.prefilled("")
    assert (remembered["lab"], "customer" in remembered) == ("Example Lab", False)
