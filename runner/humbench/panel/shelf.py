"""The plans and benches on offer. They are looked for anew each time, so an edit shows at once."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any, Literal

from humbench.errors import BadInput
from humbench.panel.folders import Folders
from humbench.plan.files import YamlFile, read_bench, read_plan
from humbench.plan.points import expand
from humbench.words import counted

Kind = Literal["plan", "bench"]

_SHIPPED = Path(str(resources.files("humbench.plans")))
_PRACTICE = Path(__file__).with_name("practice.yaml")
_FIRST = ("demo.yaml", "sim.yaml", "practice.yaml")


@dataclass(frozen=True)
class Offer:
    key: str
    path: Path
    kind: Kind
    name: str
    about: str
    simulated: bool = False
    problem: str | None = None


class Shelf:
    def __init__(self, folders: Folders) -> None:
        self._folders = folders

    def offers(self, kind: Kind) -> list[Offer]:
        """The user's own; and the virtual benches, to rehearse on."""
        folders = self._folders
        files = {folders.key(path) or "": path for path in folders.files(".yaml", ".yml")}
        if kind == "bench" or not folders.given:
            files |= _shipped()
        offers = [_offer(key, path, _stamp(path)) for key, path in files.items()]
        return [offer for offer in offers if offer and offer.kind == kind]

    def chosen(self, kind: Kind, key: str) -> Offer:
        for offer in self.offers(kind):
            if offer.key == key:
                return offer
        raise BadInput(f"Choose a {kind} from the list.")

    def holds(self, path: Path) -> bool:
        return path in _shipped().values() or self._folders.key(path) is not None


def _shipped() -> dict[str, Path]:
    paths = [*_SHIPPED.glob("*.yaml"), *_SHIPPED.glob("benches/sim*.yaml"), _PRACTICE]
    paths.sort(key=lambda path: ([*_FIRST, path.name].index(path.name), path.stem))
    return {path.stem: path for path in paths}


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size


@functools.lru_cache(maxsize=2048)
def _offer(key: str, path: Path, stamp: object) -> Offer | None:
    file = YamlFile.open(path)
    # A file that is no YAML at all is more likely a slip in a plan than something to hide.
    kind: Kind = "bench" if file.kind == "bench" else "plan"
    if file.tree and not file.kind:
        return None
    try:
        if kind == "plan":
            plan = read_plan(path)
            about = f"{plan.dut.model}, {counted(len(expand(plan)), 'point')}, {plan.supply_v:g} V"
            return Offer(key, path, kind, plan.name, about)
        bench = read_bench(path)
    except BadInput as error:
        return Offer(key, path, kind, path.name, "It has errors", problem=str(error))
    about = counted(len(bench.instruments), "instrument")
    if by_hand := sum(entry.driver == "manual" for entry in bench.instruments.values()):
        about += f", {by_hand} worked by hand"
    if bench.simulation is not None:
        about = _about_simulation(bench.simulation)
    return Offer(key, path, kind, bench.name, about, bench.simulation is not None)


def _about_simulation(settings: Mapping[str, Any]) -> str:
    is_person = settings.get("operator") == "person"
    words = ["You answer the prompts" if is_person else "Prompts answer themselves"]
    words += ["units differ"] * bool(settings.get("dut", {}).get("spread"))
    words += ["with a real bench's flaws"] * bool(settings.get("realistic"))
    return "; ".join(words)
