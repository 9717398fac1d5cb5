"""What every page needs: templates, addresses that carry the token, and forms."""

from collections.abc import Awaitable, Callable, Iterable
from urllib.parse import parse_qsl, urlencode

import jinja2
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from humbench.errors import BadInput
from humbench.panel import chart
from humbench.panel.folders import Folders
from humbench.panel.station import Station
from humbench.panel.wiring import picture
from humbench.report.content.document import printable
from humbench.results.index.passwords import without_passwords
from humbench.words import counted, duration, place

Form = dict[str, str]

EVERYWHERE = ("power", "danger")
ON_THE_BENCH_PAGE = (
    *("heading", "verdict", "prompt", "activity", "controls"),
    *("picture", "chart", "lot", "notes"),
)
_LARGEST_FORM = 200_000  # bytes


class Web:
    def __init__(self, token: str, folders: Folders, station: Station) -> None:
        self._token, self._station = token, station
        self._templates = jinja2.Environment(
            loader=jinja2.PackageLoader("humbench.panel"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.globals |= {
            "link": self.link,
            "token": token,
            "key_of": folders.key,
            "picture_of": picture,
            "frame": chart,
        }
        self._templates.filters |= {
            "counted": counted,
            "duration": duration,
            "place": place,
            "db": lambda value, sign="": f"{value:{sign}z.1f} dB".replace("-", "−"),
            "public": without_passwords,
        }

    def link(self, path: str, **query: object) -> str:
        filled = {key: value for key, value in query.items() if value}
        return f"{path}?{urlencode({'token': self._token, **filled}, errors='surrogateescape')}"

    def go(self, path: str, **query: object) -> Response:
        return RedirectResponse(self.link(path, **query), 303)

    def render(self, template: str, **values: object) -> str:
        return printable(self._templates.get_template(f"{template}.html").render(values))

    def page(self, template: str, status: int = 200, **values: object) -> Response:
        live = self.live(is_bench_page=template == "bench")
        return HTMLResponse(self.render(template, live=live, **values), status)

    def live(self, *, is_bench_page: bool) -> dict[str, object]:
        """The parts of a page that follow the bench, as HTML."""
        station = self._station
        with station.lock:
            names = EVERYWHERE + ON_THE_BENCH_PAGE * (is_bench_page and station.job is not None)
            return {
                "version": station.version,
                "job": station.job.id if station.job else "",
                "busy": station.is_busy,
                "power": station.power,
                "parts": dict(self._parts(names, is_bench_page)),
            }

    def _parts(self, names: Iterable[str], is_bench_page: bool) -> Iterable[tuple[str, str]]:
        values = {"station": self._station, "job": self._station.job, "here": is_bench_page}
        macros = self._templates.get_template("live.html").make_module(values)
        return ((name, printable(getattr(macros, name)()).strip()) for name in names)


async def form_of(request: Request) -> Form:
    """A POST's fields, or else the address's."""
    text = request.scope["query_string"]
    if request.method == "POST":
        text = b""
        async for chunk in request.stream():
            text += chunk
            if len(text) > _LARGEST_FORM:
                raise BadInput("The form is too large. Shorten its texts.")
    fields = dict(parse_qsl(text.decode(errors="replace")))
    if any("\0" in value for value in fields.values()):
        raise BadInput("The form holds a character that is not text.")
    return {key: value.replace("\r\n", "\n") for key, value in fields.items()}


def slow(page: Callable[[Form], Response]) -> Callable[[Request], Awaitable[Response]]:
    """On a worker thread, so that no disk or database holds up STOP."""

    async def endpoint(request: Request) -> Response:
        return await run_in_threadpool(page, await form_of(request))

    return endpoint
