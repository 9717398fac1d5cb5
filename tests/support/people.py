"""Someone at the rig's manual instruments, who acts on a prompt's fields alone."""

from dataclasses import fields, replace

from humbench.attending import Caller
from humbench.procedure.lot.conduct import run_lot
from humbench.procedure.session import Session, start_run
from humbench.sdk import Prompt
from support.lots import Lot
from support.rig import DRIVERS, Ran, plan_text

POWER_BY_HAND = dict.fromkeys(("supply", "load", "power_analyzer"), "manual")
ALL_BY_HAND = dict.fromkeys(DRIVERS, "manual")
RELEASED_FIELDS = ("action", "role", "quantity", "value", "unit", "fixture", "path")


def steps_of(prompt):
    return prompt.get("steps", [prompt])


def has(prompt, action, quantity):
    return any((it["action"], it.get("quantity")) == (action, quantity) for it in steps_of(prompt))


def answer_truly(prompt):
    """With `operator: person`, a prompt ends with what the virtual instrument shows."""
    return (
        prompt["text"].rpartition("shows ")[2].rstrip(".") if prompt["action"] == "read" else "ok"
    )


class Someone:
    """`instead(prompt, right)` may give another line for the right one.

    The run's own virtual operator is taken off the bench, so only what is done here happens.
    """

    def __init__(self, rig, instead=None, *, merged=True, serials=()):
        self.events, self.lines, self.typed_ahead = [], [], []
        self._rig, self._merged, self.serials = rig, merged, list(serials)
        self._instead = instead or (lambda prompt, right: None)
        self._known = [it.name for it in fields(Prompt)] if merged else RELEASED_FIELDS
        self._person = self._person_of(rig)
        self.on_event = lambda event: None

    def run(self, **plan_keys):
        plan = self._rig.write("plan.yaml", plan_text(**plan_keys))
        outcome = start_run(plan, self._rig.bench, self._rig.folder / "run", "S1", self._session())
        return Ran(outcome.folder, outcome.result, outcome.exit_code, self.events)

    def lot(self, **plan_keys):
        plan = self._rig.write("plan.yaml", plan_text(**plan_keys))
        folder = self._rig.folder / "lot"
        return Lot(run_lot(plan, self._rig.bench, folder, self._session()), self.events)

    def _session(self):
        def next_request():
            return self.typed_ahead.pop(0) if self.typed_ahead else None

        frontend = Caller(self._hear, self._answer).frontend
        return Session(replace(frontend, merges=self._merged or None, next_request=next_request))

    def _hear(self, event):
        self.events.append(event)
        self.on_event(event)

    def _answer(self, prompt):
        if prompt["action"] == "identify":
            right = self.serials.pop(0) if self.serials else "done"
            self._person.act(Prompt("connect", "", "dut", prompt["path"]))
        elif prompt["action"] == "explain":
            right = "A loose cable"
        else:
            steps = steps_of(prompt) if self._merged else [prompt]
            known = [{key: it[key] for key in self._known if key in it} for it in steps]
            seen = [self._person.act(Prompt(**{"text": ""} | it)) for it in known]
            right = " ".join(f"{it:.6g}" for it in seen if it is not None) or "ok"
        self.lines.append(self._instead(prompt, right) or right)
        return self.lines[-1]

    @staticmethod
    def _person_of(rig):
        class Absent:
            def act(self, prompt):
                return 0.0 if prompt.action == "read" else None

        person, rig.lab._person = rig.lab._person, Absent()
        return person


def once(when, line):
    """For `instead`: at the first prompt for which `when` holds. `line` may be a function."""
    pending = [True]

    def instead(prompt, right):
        if pending and when(prompt):
            pending.clear()
            return line(right) if callable(line) else line
        return None

    return instead


def slipping(number, factor):
    """For `instead`: the reading of this number, counted through the run, is off by a factor."""
    count = [0]

    def instead(prompt, right):
        if prompt["action"] != "read":
            return None
        typed = [float(it) for it in right.split()]
        if 0 <= number - count[0] < len(typed):
            typed[number - count[0]] *= factor
        count[0] += len(typed)
        return " ".join(map(str, typed))

    return instead
