"""A lot on the rig, with units whose hum the caller chooses."""

from dataclasses import dataclass

from humbench import api
from humbench.attending import Caller
from humbench.procedure.lot.conduct import run_lot
from humbench.procedure.session import Session
from support.rig import plan_text

QUICK = {"acquisition": "fast", "averages": 8, "limits": [{"max": "-55 dB"}]}
GOOD_DB = -60
LINE = {"dut": {"hum": f"{GOOD_DB} dB"}}


@dataclass
class Lot:
    outcome: object
    events: list

    def named(self, name):
        return [event for event in self.events if event["event"] == name]

    @property
    def verdicts(self):
        return [(unit.serial, unit.verdict) for unit in self.outcome.units]

    @property
    def results(self):
        return [api.open_run(unit.folder).result for unit in self.outcome.units]


def lot_on(rig, answers, hum_db=None, on_event=None, flags=None, session=None, **plan_keys):
    """`answers` go to the prompts for a serial. `hum_db` has the hum of some serials."""
    events, lines, given = [], iter(answers), []

    def hear(event):
        events.append(event)
        if on_event:
            on_event(event)

    def answer(prompt):
        given.append(next(lines, "done") if prompt["action"] == "identify" else "ok")
        return given[-1]

    def next_unit():
        rig.world.dut.offset_db = (hum_db or {}).get(given[-1], GOOD_DB) - GOOD_DB

    rig.world.call_for_next_unit = next_unit
    plan = rig.write("plan.yaml", plan_text(**QUICK | plan_keys))
    attending = Session(Caller(hear, answer).frontend, **(session or {}))
    return Lot(run_lot(plan, rig.bench, rig.folder / "lot", attending, **(flags or {})), events)
