"""The operator's pages: starting, following, answering and stopping."""

import os
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from humbench.errors import BadInput
from humbench.panel.folders import Folders, file_name
from humbench.panel.shelf import Shelf
from humbench.panel.station import Conflict, Job, Station
from humbench.panel.watch import Watch
from humbench.panel.web import Form, Web, form_of, slow
from humbench.plan.explain import brief
from humbench.plan.files import read_both
from humbench.plugins import installed_plugins
from humbench.record.layout import BENCH, plain_file
from humbench.results.stored import open_run

Read = TypeVar("Read")

_LOTS = "lots"
_REMEMBERED = ("plan", "bench", "mode", "operator", "stop_at_failure")


class BenchPages:
    def __init__(
        self, web: Web, folders: Folders, shelf: Shelf, station: Station, sign: Path | None
    ) -> None:
        self._web, self._folders, self._shelf, self._station = web, folders, shelf, station
        self._sign = sign and sign.absolute()
        self._last: Form = {}
        self.routes = [
            Route("/", slow(self._home)),
            Route("/new", slow(self._choices)),
            Route("/briefing", slow(self._briefing)),
            Route("/start", slow(self._start), methods=["POST"]),
            Route("/resume", slow(self._resume), methods=["POST"]),
            # These never wait for a worker thread.
            Route("/live", self._live),
            Route("/answer", self._answer, methods=["POST"]),
            Route("/request", self._request, methods=["POST"]),
            Route("/stop", self._stop, methods=["POST"]),
            Route("/switched-off", self._switched_off, methods=["POST"]),
        ]

    def _home(self, form: Form) -> Response:
        return self._web.page("bench") if self._station.job else self._choices(form)

    def _choices(self, form: Form, problem: str = "", status: int = 200) -> Response:
        return self._web.page(
            "start",
            status,
            plans=self._shelf.offers("plan"),
            benches=self._shelf.offers("bench"),
            chosen=form if problem else self._last,
            problem=problem,
        )

    def _briefing(self, form: Form) -> Response:
        briefing, problem = None, ""
        try:
            briefing = _short_named(brief, *self._files(form))
        except BadInput as error:
            problem = str(error)
        return HTMLResponse(self._web.render("briefing", briefing=briefing, problem=problem))

    def _start(self, form: Form) -> Response:
        try:
            self._begin(form)
        except BadInput as error:
            return self._choices(form, str(error), 409 if isinstance(error, Conflict) else 400)
        return self._web.go("/")

    def _begin(self, form: Form) -> None:
        plan_file, bench_file = self._files(form)
        plan, bench = _short_named(
            partial(read_both, catalog=installed_plugins()), plan_file, bench_file
        )
        choices = {key: form[key].strip() for key in _REMEMBERED if key in form}
        kind = "simulated" * (bench.simulation is not None)
        flags: dict[str, object] = {"bench": bench_file, **self._session_flags(choices)}
        if form.get("mode") == "lot":
            # A name that was used before continues that lot.
            lots, name = self._folders.own(_LOTS), file_name(form.get("lot", ""))
            out = self._folders.inside(lots / name) if name else _fresh(lots, plan.dut.model, kind)
            flags |= {"out": out, "stop-at-failure": "stop_at_failure" in form}
        else:
            serial = form.get("serial", "").strip()
            out = _fresh(self._folders.runs, plan.dut.model, serial, kind)
            flags |= {"out": out, "serial": serial}
        job = Job(bench_file, Watch(plan, bench), {**choices, "lot": out.name})
        self._station.start(
            job, ["lot" if form.get("mode") == "lot" else "run", str(plan_file)], flags
        )
        self._last = choices

    def _resume(self, form: Form) -> Response:
        run = open_run(self._folders.path(form.get("run", "")))
        if run.sealed and run.result["status"] == "complete":
            raise Conflict("That run is complete, so there is nothing to resume.")
        job = Job(plain_file(run.folder, BENCH), Watch(run.plan, run.bench, run.result["points"]))
        self._station.start(job, ["resume", str(run.folder)], self._session_flags(self._last))
        return self._web.go("/")

    def _session_flags(self, choices: Form) -> dict[str, object]:
        return {"operator": choices.get("operator"), "sign": self._sign, "merge-prompts": True}

    def _files(self, form: Form) -> tuple[Path, Path]:
        plan = self._shelf.chosen("plan", form.get("plan", ""))
        return plan.path, self._shelf.chosen("bench", form.get("bench", "")).path

    async def _live(self, request: Request) -> Response:
        """Polled. A request held open by each tab would use up the browser's six connections."""
        asked = request.query_params
        if asked.get("version") == str(self._station.version):
            return Response(status_code=204)
        return JSONResponse(self._web.live(is_bench_page=asked.get("page") == "bench"))

    async def _answer(self, request: Request) -> Response:
        form = await form_of(request)
        readings = "; ".join(it for key, it in form.items() if key.startswith("reading"))
        text = form.get("word") or readings or form.get("answer", "")
        self._station.answer(form.get("job", ""), form.get("prompt", ""), text)
        return self._done(request)

    async def _request(self, request: Request) -> Response:
        form = await form_of(request)
        self._station.request(form.get("job", ""), form.get("prompt", ""), form.get("word", ""))
        return self._done(request)

    async def _stop(self, request: Request) -> Response:
        self._station.stop()
        return self._done(request)

    async def _switched_off(self, request: Request) -> Response:
        self._station.acknowledge((await form_of(request)).get("danger", ""))
        return self._done(request)

    def _done(self, request: Request) -> Response:
        """These forms work with no script too."""
        wants_page = "text/html" in request.headers.get("accept", "")
        return self._web.go("/") if wants_page else Response(status_code=204)


def _short_named(read: Callable[[Path, Path], Read], plan: Path, bench: Path) -> Read:
    """An operator knows the files by their names, and their folders would bury the cause."""
    try:
        return read(plan, bench)
    except BadInput as error:
        words = str(error).replace(str(plan), plan.name).replace(str(bench), bench.name)
        raise BadInput(f"This plan cannot run on this bench.\n{words}") from error


def _fresh(parent: Path, *words: str) -> Path:
    name = file_name(f"{datetime.now():%Y%m%d-%H%M%S}", *words)
    folder, number = parent / name, 1
    while os.path.lexists(folder):
        number += 1
        folder = parent / f"{name}-{number}"
    return folder
