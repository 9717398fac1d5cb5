"""Reaching the index, on SQLite or PostgreSQL. All that differs between the two is here."""

import contextlib
import gc
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import sqlalchemy as sa

from humbench.errors import BadInput
from humbench.results.index.tables import REVISION, VERSION_TABLE

Address = str | os.PathLike[str] | None

VARIABLE = "HUMBENCH_DB"
DEFAULT_FILE = "humbench.db"

_FORMS = "give a file's name, or postgresql://USER@HOST:PORT/DATABASE"
_SCHEME = re.compile(r"([A-Za-z][\w+]+)://(.*)", re.DOTALL)
# What a mistyped address looks like. As a file's name, it would put a password on the disk.
_NOT_A_FILE = re.compile(r"(?i)^postgres(ql)?[:/+]|^(?![a-z]:[/\\]).*:.*@|\b(password|host)\s*=")
_WRITE_LOCK = int.from_bytes(b"humbench")
_ERRORS: tuple[type[Exception], ...] = (sa.exc.SQLAlchemyError, ImportError, UnicodeError)
_PATIENCE_S = 60
_CACHE_KIB = 64_000
_SERVER_SETTINGS = {
    "connect_timeout": "10",
    "keepalives_idle": "20",
    "keepalives_interval": "5",
    "keepalives_count": "4",
    "tcp_user_timeout": f"{_PATIENCE_S * 1000}",
    "client_encoding": "utf8",
}


class DatabaseFault(BadInput):
    """The index cannot be reached, read or written."""


class Database:
    """Nothing is connected until it is read or written."""

    def __init__(self, address: Address = None) -> None:
        url = _parse(os.fspath(address or os.environ.get(VARIABLE) or DEFAULT_FILE).strip())
        self._file = Path(url.database or "") if url.drivername == "sqlite" else None
        self._secrets = [url.password or "", *url.normalized_query.get("password", ())]
        bare = sa.URL.create("postgresql", url.username, None, url.host, url.port, url.database)
        self.name = str(self._file or bare)  # safe to show
        self._current = False
        self._errors = _ERRORS
        with self._faults():
            if self._file:
                # Python's own transactions begin too late to hold a lock or a snapshot.
                settings = {"timeout": _PATIENCE_S, "isolation_level": None}
                self._engine = sa.create_engine(url, connect_args=settings)
            else:
                url = url.set(query={**_SERVER_SETTINGS, **url.query})
                self._engine = sa.create_engine(url, pool_pre_ping=True)
            self._errors += (self._engine.dialect.loaded_dbapi.Error,)  # for `bare_rows`

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._engine.dispose()

    def create(self) -> None:
        """Make the tables, or bring those of an earlier release up to date."""
        if self._file and not self._file.parent.is_dir():
            raise DatabaseFault(f"cannot make {self.name}: its folder does not exist")
        self._make_current(may_create=True)

    @contextlib.contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """One consistent view, whatever is written meanwhile."""
        self._make_current(may_create=False)
        with self._transaction(writes=False) as connection:
            if self._file:  # or a large GROUP BY sorts through files
                connection.exec_driver_sql(f"PRAGMA cache_size = -{_CACHE_KIB}")
            yield connection

    @contextlib.contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """All or nothing. Writers take turns, so what one has read still holds when it writes."""
        self.create()
        with self._transaction(writes=True) as connection:
            yield connection

    def analyze(self) -> None:
        """After many new runs, queries would be planned for the tables as they were."""
        if not self._file:
            with self.writing() as connection:
                connection.exec_driver_sql("ANALYZE runs, points, uses, instruments, stamps")

    @contextlib.contextmanager
    def _transaction(self, *, writes: bool) -> Iterator[sa.Connection]:
        if self._file:
            opening = ["BEGIN IMMEDIATE" if writes else "BEGIN"]
        elif writes:
            opening = [
                "SET TRANSACTION ISOLATION LEVEL READ COMMITTED",
                # A writer that hangs loses the lock before the others give up.
                f"SET LOCAL idle_in_transaction_session_timeout = '{_PATIENCE_S // 2}s'",
                f"SET LOCAL lock_timeout = '{_PATIENCE_S}s'",
                f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})",
            ]
        else:
            opening = ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", "SET LOCAL jit = off"]
        with self._faults(), self._engine.begin() as connection:
            for statement in opening:
                connection.exec_driver_sql(statement)
            yield connection

    def _make_current(self, *, may_create: bool) -> None:
        if self._current:
            return
        revision = None
        if not self._file or os.path.lexists(self._file):
            with self._transaction(writes=False) as connection:
                if sa.inspect(connection).has_table(VERSION_TABLE):
                    revision = connection.scalar(sa.text(f"SELECT * FROM {VERSION_TABLE}"))
        if revision is None and not may_create:
            raise DatabaseFault(
                f"there is no index at {self.name}. Make one with `humbench index FOLDER`, or "
                f"name another with --db or {VARIABLE}"
            )
        if revision != REVISION:
            self._migrate()
        self._current = True

    def _migrate(self) -> None:
        from alembic import command, config, util

        steps = config.Config()
        steps.set_main_option("script_location", "humbench.results.index:migrations")
        with self._transaction(writes=True) as steps.attributes["connection"]:
            try:
                command.upgrade(steps, REVISION)
            except util.CommandError as error:
                raise DatabaseFault(
                    f"the index at {self.name} was made by a later release; upgrade humbench"
                ) from error

    @contextlib.contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except self._errors as error:
            cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
            for secret in filter(None, self._secrets):
                cause = cause.replace(secret, "***")
            cause = " ".join(cause.split())
            raise DatabaseFault(f"cannot use the index at {self.name}: {cause}") from None


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and Python would search them again and again as they pile up."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def bare_rows(connection: sa.Connection, query: sa.Select[Any]) -> Sequence[tuple[Any, ...]]:
    """As the driver gives them, which is twice as quick. SQLite's booleans are 0 and 1."""
    with connection.execute(query) as result:
        return result.cursor.fetchall()


def among(column: sa.ColumnElement[Any], numbers: Iterable[int]) -> sa.ColumnElement[bool]:
    """IN, for more numbers than a statement may have parameters."""
    listed = ",".join(map("{:d}".format, numbers))
    return column.bool_op("IN")(sa.literal_column(f"({listed})")) if listed else sa.false()


def _parse(address: str) -> sa.URL:
    """No message quotes the address, since it may hold a password."""
    if match := _SCHEME.fullmatch(address):
        kind = match[1].lower().partition("+")[0]
        if kind in ("postgresql", "postgres"):
            return _parse_server(match[2])
        if kind != "sqlite":
            raise DatabaseFault(f"the index runs on SQLite or PostgreSQL, not {kind}; {_FORMS}")
        address = match[2][1:] if match[2].startswith("/") else ""
    if address in ("", ":memory:") or "\0" in address or _NOT_A_FILE.search(address):
        raise DatabaseFault(f"the database's address cannot be read; {_FORMS}")
    file = Path(os.path.expanduser(address)).absolute()  # noqa: PTH111 (Path's may raise)
    return sa.URL.create("sqlite", database=str(file))


def _parse_server(rest: str) -> sa.URL:
    # People leave an @ in a password unescaped, and what follows it would be shown as the host.
    if login := re.match(r"([^:/?]*):(?![0-9]+/[^@]*\?)(.*)@", rest, re.DOTALL):
        user, password = (quote(part, safe="%") for part in login.groups())
        rest = f"{user}:{password}@{rest[login.end() :]}"
    elif "?" in rest:
        start, _, settings = rest.partition("?")
        rest = f"{start}?{settings.replace('@', '%40')}"
    with contextlib.suppress(ValueError, sa.exc.ArgumentError):
        return sa.make_url(f"postgresql+psycopg://{rest}")
    raise DatabaseFault(f"the database's address cannot be read; {_FORMS}")
