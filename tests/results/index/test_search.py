import csv
import json
from datetime import date

import pytest

from humbench import api
from humbench.cli import main
from humbench.errors import BadInput
from humbench.results.index.search import find_runs, list_models
from support.indexed_runs import made_result, put

PASS, FAIL = {50: -70.0}, {50: -55.0}


def lab(db):
    resumed = made_result("R", PASS, "2026-02-20", voltmeter="Keithley,2000,K7")
    second = made_result("R", PASS, "2026-03-02")["sessions"]
    resumed["sessions"] += second
    by_hand = made_result("H", PASS, "2026-01-05", voltmeter=None, bench="Lab 2")
    by_hand["sessions"][0]["instruments"]["voltmeter"]["declared_identity"] = "Fluke 87 #55"
    by_hand["bench"]["parts"] = {
        "detector": {"identity": "Krytar 100% D_9", "calibration_due": None}
    }
    results = [
        made_result("A", PASS, "2026-02-28T23:59:59.999Z"),
        made_result("B", FAIL, "2026-03-01T00:00:00.000Z", lot="L7"),
        made_result("=C", PASS, "2026-03-31T23:59:59.999Z", model="AMP", simulated=True),
    ]
    return put(db, [*results, resumed, by_hand])


def test_each_condition_and_their_combinations(db):
    lab(db)
    for conditions, serials in [
        ({}, "=C B A R H"),
        ({"serial": "A"}, "A"),
        ({"serial": "%"}, ""),
        ({"model": "TAP"}, "B A R H"),
        ({"verdict": "FAIL"}, "B"),
        ({"bench": "Lab 2"}, "H"),
        ({"lot": "L7"}, "B"),
        ({"simulated": True}, "=C"),
        ({"since": "2026-03"}, "=C B R"),
        ({"since": date(2026, 3, 3)}, "=C"),
        ({"since": "2026-04-01T01:00+02:00"}, "=C"),
        ({"until": "2026-02-28"}, "A R H"),
        ({"since": "2026-03-31", "until": "2026-03"}, "=C"),
        ({"instrument": "34461a, my100", "since": "2026-03-01", "simulated": False}, "B R"),
        ({"instrument": "K7"}, "R"),
        ({"instrument": "fluke 87"}, "H"),
        ({"instrument": "%"}, "H"),
        ({"instrument": "MY_00"}, ""),
        ({"limit": 2, "offset": 1}, "B A"),
    ]:
        assert [run["serial"] for run in find_runs(db=db, **conditions)] == serials.split()
    assert [tuple(row.values()) for row in list_models(db)] == [("AMP", True, 1), ("TAP", False, 4)]


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        ({"since": "01/03/2026"}, "not a date"),
        ({"since": "2026-13"}, "not a date"),
        ({"until": ""}, "not a date"),
        ({"since": "2026-04", "until": "2026-03"}, "swap"),
        ({"verdict": "passed"}, "not one of"),
        ({"limit": -1}, "from 0"),
    ],
)
def test_a_bad_condition_is_named(conditions, words):
    with pytest.raises(BadInput, match=words):
        find_runs(**conditions)


def test_a_table_csv_and_json(capsys):
    lab("humbench.db")
    assert main(["find", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert listed == api.find()
    assert {"run_id", "serial", "model", "verdict", "folder"} <= listed[0].keys()

    main(["find", "--csv"])
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [row["run_id"] for row in rows] == [run["run_id"] for run in listed]
    assert [rows[0][key] for key in ("serial", "simulated", "margin_db")] == ["'=C", "true", "10"]

    main(["find"])
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    assert out.count("simulated") == 1
    assert all(run["folder"] in out for run in listed)
    main(["find", "--limit", "2"])
    assert f"The latest 2 of {len(listed)} runs" in capsys.readouterr().out
    assert main(["find", "--serial", "Z", "--json"]) == 0
    assert capsys.readouterr().out == "[]\n"
