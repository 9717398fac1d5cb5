"""Issuing a report from a form. An issued file is kept beside the runs, and never replaced."""

import contextlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

from humbench.errors import BadInput
from humbench.panel.folders import Folders, Outside, file_name
from humbench.parsing.schema import load_schema
from humbench.parsing.text import decode
from humbench.plan.files import YamlFile
from humbench.report.formats import write_report
from humbench.report.issuing.details import SCHEMA
from humbench.report.output import replacing
from humbench.results.stored import StoredRun

ISSUED = "issued"
_REMEMBERED = "lab.json"
_OF_THE_LAB = ("lab", "lab_address", "logo", "place", "authorised_by", "details")
_FORMATS = {"pdf": "report", "certificate": "certificate"}


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    kind: str = "line"  # or lines, date, logo
    is_required: bool = False

    @property
    def hint(self) -> str:
        return str(load_schema(SCHEMA)["properties"][self.key]["description"])


SECTIONS = {
    "The report": [
        Field("number", "Report number", is_required=True),
        Field("authorised_by", "Authorised by", is_required=True),
        Field("tested_by", "Tested by"),
        Field("issued", "Date of issue", "date"),
    ],
    "The lab": [
        Field("lab", "Name", is_required=True),
        Field("logo", "Logo", "logo"),
        Field("lab_address", "Address", "lines", is_required=True),
        Field("place", "Place of test", "lines"),
    ],
    "The job": [
        Field("customer", "Customer", "lines"),
        Field("item", "Item", "lines"),
        Field("condition", "Condition"),
        Field("received", "Received", "date"),
        Field("specification", "Specification"),
        Field("room", "Room conditions"),
    ],
    "Amendments and remarks": [
        Field("replaces", "Replaces report"),
        Field("amendments", "What changed, and why", "lines"),
        Field("remarks", "Remarks", "lines"),
    ],
}
_KEYS = [field.key for fields in SECTIONS.values() for field in fields]


class Issuer:
    def __init__(self, folders: Folders) -> None:
        self._folders = folders

    def logos(self) -> dict[str, str]:
        return {self._key(it): it.name for it in self._folders.files(".png", ".jpg", ".jpeg")}

    def details_files(self) -> dict[str, str]:
        known = load_schema(SCHEMA)["properties"].keys()
        trees = {path: YamlFile.open(path).tree for path in self._folders.files(".yaml", ".yml")}
        return {
            self._key(path): path.name
            for path, tree in trees.items()
            if tree and tree.key_places and tree.key_places.keys() <= known
        }

    def prefilled(self, details_key: str) -> dict[str, str]:
        """The lab's part as it was last issued, under the chosen details file."""
        values: dict[str, str] = {}
        with contextlib.suppress(OSError, ValueError, Outside, AttributeError):
            kept = self._folders.inside(self._folders.runs / ISSUED / _REMEMBERED).read_bytes()
            values = {key: str(it) for key, it in json.loads(kept).items() if key in _OF_THE_LAB}
        if not details_key:
            return values
        for key, value in self._details(details_key).items():
            if key in _KEYS:
                values[key] = "\n".join(map(str, value)) if isinstance(value, list) else str(value)
            if key == "logo":
                logo = self._folders.path(details_key).parent / str(value)
                values[key] = self._key(self._folders.inside(logo))
        return values | {"details": details_key}

    def write(self, run: StoredRun, form: Mapping[str, str], out: Path) -> None:
        if form.get("format") not in _FORMATS:
            raise BadInput("Choose a report or a certificate.")
        fields = [field for fields in SECTIONS.values() for field in fields]
        if lacking := [it for it in fields if it.is_required and not form.get(it.key, "").strip()]:
            raise BadInput("\n".join(f"Fill in: {it.hint}" for it in lacking))
        details: dict[str, object] = {key: form.get(key, "") for key in _KEYS}
        if form.get("logo"):
            details["logo"] = str(self._folders.path(form["logo"]))
        if form.get("details"):
            details["port_groups"] = self._details(form["details"]).get("port_groups")
        write_report(run.folder, out, form["format"], details=details)

    def issue(self, run: StoredRun, form: Mapping[str, str]) -> Path:
        folder = self._folders.own(ISSUED, _folder_name(run))
        number = file_name(form.get("number", ""))
        out = folder / f"{number}-{_FORMATS.get(form.get('format', ''))}.pdf"
        for kind in _FORMATS.values():
            for taken in folder.parent.glob(f"*/{number}-{kind}.pdf"):
                if taken == out or taken.parent != folder:
                    raise BadInput(
                        f"The number {form.get('number')} has been issued already. Give this one "
                        "its own; to amend a report, name it under Replaces report."
                    )
        self.write(run, form, self._folders.inside(out))
        remembered = self._folders.inside(folder.parent / _REMEMBERED)
        with replacing(remembered) as partial:
            partial.write_text(json.dumps({it: form.get(it, "") for it in _OF_THE_LAB}), "utf-8")
        return out

    def issued(self, run: StoredRun) -> dict[str, Path]:
        """By name."""
        found = sorted((self._folders.runs / ISSUED / _folder_name(run)).glob("[!.]*.pdf"))
        return {path.name: path for path in found if self._folders.key(path)}

    def _details(self, key: str) -> Mapping[str, object]:
        """The file is never handed on, since its logo could be any file at all."""
        if key not in self.details_files():
            raise Outside
        try:
            text = decode(self._folders.path(key).read_bytes())
            return dict(yaml.load(text, yaml.BaseLoader))
        except (OSError, yaml.YAMLError) as error:
            raise BadInput(f"The details file cannot be read: {error}") from error

    def _key(self, path: Path) -> str:
        return self._folders.key(path) or ""


def _folder_name(run: StoredRun) -> str:
    dut = run.result["dut"]
    return file_name(dut["model"], dut["serial"] or "", run.run_id[:12])
