"""The manager's pages: finding runs, trends, reports, and issuing them."""

import contextlib
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from humbench.errors import BadInput
from humbench.panel.folders import Folders, Outside, file_name
from humbench.panel.gate import SANDBOX
from humbench.panel.indexer import Indexer
from humbench.panel.issuing import SECTIONS, Issuer
from humbench.panel.web import Form, Web, slow
from humbench.record.layout import REPORT, DamagedRun, plain_file
from humbench.report.formats import write_report
from humbench.results.stored import StoredRun, open_run

PAGE_ROWS = 50
_CATCHING_UP_S = 3.0
_CONDITIONS = ("serial", "model", "verdict", "bench", "instrument", "lot", "since", "until")
_TREND_CONDITIONS = ("bench", "since", "until")
_KINDS = {"real": False, "simulated": True}
_DOWNLOADS = {
    "pdf": "application/pdf",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class ResultPages:
    def __init__(self, web: Web, folders: Folders, indexer: Indexer) -> None:
        self._web, self._folders, self._indexer = web, folders, indexer
        self._issuer = Issuer(folders)
        self._drawing = threading.Lock()  # matplotlib draws one thing at a time
        self.routes = [
            Route("/results", slow(self._results)),
            Route("/refresh", slow(self._refresh), methods=["POST"]),
            Route("/trends", slow(self._trends)),
            Route("/trend", slow(self._framed(self._trend))),
            Route("/run", slow(self._run_page)),
            Route("/report", slow(self._framed(self._report))),
            Route("/download", slow(self._download)),
            Route("/issue", slow(self._issue_form)),
            Route("/issue", slow(self._issue), methods=["POST"]),
            Route("/issued", slow(self._issued)),
        ]

    def _results(self, form: Form) -> Response:
        from humbench.results.index.search import find_runs, list_models

        indexer, found, models, problem = self._indexer, [], [], ""
        is_current = indexer.wait(_CATCHING_UP_S)
        skip = int(it) if (it := form.get("skip", "")).isdecimal() and len(it) < 10 else 0
        try:
            models = list_models(indexer.db)
            conditions = _conditions(form, _CONDITIONS)
            found = find_runs(**conditions, limit=PAGE_ROWS + 1, offset=skip, db=indexer.db)
        except BadInput as error:
            problem = str(error)
        return self._web.page(
            "results",
            form={key: form.get(key, "") for key in (*_CONDITIONS, "kind")},
            found=found[:PAGE_ROWS],
            newer=max(skip - PAGE_ROWS, 0) if skip else None,
            older=skip + PAGE_ROWS if len(found) > PAGE_ROWS else None,
            models=sorted({each["model"] for each in models}),
            problem=indexer.trouble or problem,
            is_current=is_current,
            passed_over=indexer.passed_over,
        )

    def _refresh(self, form: Form) -> Response:
        self._indexer.add()
        return self._web.go("/results")

    def _trends(self, form: Form) -> Response:
        from humbench.results.index.search import list_models

        self._indexer.wait(_CATCHING_UP_S)
        models, problem = [], ""
        try:
            models = list_models(self._indexer.db)
        except BadInput as error:
            problem = self._indexer.trouble or str(error)
        chosen = {key: form.get(key, "") for key in ("model", "kind", *_TREND_CONDITIONS)}
        if models and not chosen["model"]:
            chosen["model"] = max(models, key=lambda it: (not it["simulated"], it["runs"]))["model"]
        names = sorted({each["model"] for each in models})
        return self._web.page("trends", models=names, form=chosen, problem=problem)

    def _trend(self, form: Form) -> bytes:
        from humbench.report.trend.view import write_trend
        from humbench.results.index.trend import model_trend

        conditions = _conditions(form, _TREND_CONDITIONS)
        trend = model_trend(form.get("model", ""), **conditions, db=self._indexer.db)
        return self._written(".html", lambda out: write_trend(trend, out))

    def _run_page(self, form: Form) -> Response:
        run = self._run(form)
        issued = list(self._issuer.issued(run))
        fresh = form.get("fresh") if form.get("fresh") in issued else None
        return self._web.page("run", run=run, key=form["run"], issued=issued, fresh=fresh)

    def _report(self, form: Form) -> bytes:
        run = self._run(form)
        if run.sealed:  # so its own report has just been checked against the seal
            with contextlib.suppress(DamagedRun):
                return plain_file(run.folder, REPORT).read_bytes()
        return self._written(".html", lambda out: write_report(run.folder, out))

    def _download(self, form: Form) -> Response:
        run, kind = self._run(form), form.get("format", "")
        if kind not in _DOWNLOADS:
            raise BadInput(f"Choose one of {', '.join(_DOWNLOADS)}.")
        data = self._written(f".{kind}", lambda out: write_report(run.folder, out))
        return _attachment(data, f"{file_name(run.folder.name)}.{kind}")

    def _issue_form(self, form: Form) -> Response:
        run = self._run(form)
        try:
            return self._form_page(
                run, form["run"], self._issuer.prefilled(form.get("details", ""))
            )
        except Outside:
            problem = "That details file, or its logo, is outside the panel's folders."
            return self._form_page(run, form["run"], self._issuer.prefilled(""), problem)

    def _issue(self, form: Form) -> Response:
        run = self._run(form)
        try:
            if "preview" in form:
                draft = {**form, "number": f"DRAFT {form.get('number', '')}"}
                data = self._written(".pdf", lambda out: self._issuer.write(run, draft, out))
                return _attachment(data, "draft.pdf")
            with self._drawing:
                issued = self._issuer.issue(run, form)
        except BadInput as error:
            return self._form_page(run, form["run"], form, str(error))
        return self._web.go("/run", run=form["run"], fresh=issued.name)

    def _form_page(self, run: StoredRun, key: str, values: Form, problem: str = "") -> Response:
        return self._web.page(
            "issue",
            400 if problem else 200,
            run=run,
            key=key,
            values=values,
            sections=SECTIONS,
            logos=self._issuer.logos(),
            details_files=self._issuer.details_files(),
            problem=problem,
        )

    def _issued(self, form: Form) -> Response:
        path = self._issuer.issued(self._run(form)).get(form.get("name", ""))
        if path is None:
            raise Outside
        return _attachment(path.read_bytes(), path.name)

    def _run(self, form: Form) -> StoredRun:
        return open_run(self._folders.path(form.get("run", "")))

    def _written(self, suffix: str, write: Callable[[Path], object]) -> bytes:
        with self._drawing, tempfile.TemporaryDirectory() as folder:
            out = Path(folder, f"out{suffix}")
            write(out)
            return out.read_bytes()

    def _framed(self, document: Callable[[Form], bytes]) -> Callable[[Form], Response]:
        """For a frame in one of our pages, so that STOP stays on the screen."""

        def page(form: Form) -> Response:
            headers = {"Content-Security-Policy": SANDBOX}
            try:
                return HTMLResponse(document(form), headers=headers)
            except BadInput as error:
                words = self._web.render("framed_problem", problem=str(error))
                return HTMLResponse(words, 404 if isinstance(error, Outside) else 400, headers)

        return page


def _conditions(form: Form, keys: tuple[str, ...]) -> dict[str, Any]:
    given = {key: form.get(key, "").strip() or None for key in keys}
    return {**given, "simulated": _KINDS.get(form.get("kind", ""))}


def _attachment(data: bytes, name: str) -> Response:
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}",
        "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    }
    return Response(data, headers=headers, media_type=_DOWNLOADS[name.rpartition(".")[2]])
