import socket
import sqlite3
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from humbench.cli import main
from humbench.errors import BadInput
from humbench.results.index import adding, tables
from humbench.results.index.adding import index_runs
from humbench.results.index.database import Database
from humbench.results.index.feed import IndexFeed
from humbench.results.index.search import find_runs
from support.postgres import PASSWORD, free_port


def test_the_migrations_make_the_tables_that_the_code_uses(db):
    with Database(db) as database, database.writing() as connection:
        options = {"version_table": tables.VERSION_TABLE}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, tables.metadata) == []


def test_the_default_is_the_variable_or_else_a_file_here(made, monkeypatch):
    made("a")
    index_runs("runs")
    monkeypatch.setenv("HUMBENCH_DB", "sqlite:///50% of it#.db")
    assert index_runs("runs")["added"] == 1
    assert sorted(path.name for path in Path().glob("*.db")) == ["50% of it#.db", "humbench.db"]


def test_searching_makes_no_index(db):
    with pytest.raises(BadInput, match="no index at"):
        find_runs(db=db)
    assert list(Path().iterdir()) == []


def test_a_later_releases_index_is_refused(db):
    with Database(db) as database, database.writing() as connection:
        connection.exec_driver_sql("UPDATE humbench_version SET version_num = '99'")
    with pytest.raises(BadInput, match="later release"):
        find_runs(db=db)


def test_another_file_is_left_as_it_is(made):
    run = made("a")
    with closing(sqlite3.connect("other.db")) as other:
        other.execute("CREATE TABLE points (x)")
    for file in (run / "plan.yaml", Path("other.db")):
        before = file.read_bytes()
        with pytest.raises(BadInput, match=r"not a database|already exists"):
            index_runs("runs", file)
        assert file.read_bytes() == before


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://lab:{}@127.0.0.1:PORT/x",
        "postgres://lab:a@{}@127.0.0.1:PORT/x",
        "postgresql+psycopg://lab:a/{0}?{0}#@127.0.0.1:PORT/x",
        "postgresql://lab@127.0.0.1:PORT/x?password=a@{}",
        "postgresql://127.0.0.1:PORT/x?user=lab&password=a@{}",
        "postgresql://lab:{}@127.0.0.1:port/x",
        "postgresql:/lab:{}@127.0.0.1:PORT/x",
        "mysql://lab:{}@127.0.0.1:PORT/x",
        "lab:{}@127.0.0.1",
        "host=127.0.0.1 password={}",
    ],
)
def test_no_password_reaches_a_message_or_the_disk(form, postgres, made):
    address = form.format("hunter2").replace("PORT", str(postgres.port))
    made("a")
    with pytest.raises(BadInput) as caught:
        index_runs("runs", address)
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))
    assert [path.name for path in Path().iterdir()] == ["runs"]


def test_the_command_line_shows_no_password(postgres, made, capsys):
    address = postgres.new_database()
    made("a")
    assert main(["index", "runs", "--db", address]) == 0
    assert main(["index", "runs", "--db", address, "--json"]) == 0
    assert main(["index", address]) == main(["verify", address]) == 2
    with pytest.raises(SystemExit):
        main(["find", address])
    shown = "".join(capsys.readouterr())
    assert (PASSWORD in shown, shown.count("127.0.0.1")) == (False, 5)


def test_searching_needs_only_the_right_to_read(postgres, made):
    db = postgres.new_database()
    index_runs(made("a"), db)
    with Database(db) as database, database.writing() as connection:
        connection.exec_driver_sql(
            f"CREATE USER reader PASSWORD '{PASSWORD}' IN ROLE pg_read_all_data"
        )
    db = db.replace("//lab:", "//reader:")
    for words in (["find"], ["trend", "--model", "TAP-4-17"], ["verify", "runs"]):
        assert main([*words, "--db", db]) == 0
    with pytest.raises(BadInput, match="permission denied"):
        index_runs(made("b"), db)


def test_writers_at_once_lose_and_double_nothing(db, made, monkeypatch):
    folders = [made(name) for name in "abc"]
    Database(db).create()
    together = threading.Barrier(4, timeout=60)

    def read(*given, real=adding._read):
        batches = list(real(*given))
        together.wait()
        return batches

    monkeypatch.setattr(adding, "_read", read)
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda _: index_runs(folders, db), range(4)))
    assert sorted(outcome["added"] for outcome in outcomes) == [0, 0, 0, 3]


def test_a_write_that_is_cut_off_leaves_nothing_half_done(db, made, monkeypatch):
    made("a")
    with monkeypatch.context() as patch:
        patch.setattr(adding, "_insert_missing", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            index_runs("runs", db)
    assert find_runs(db=db) == []
    assert index_runs("runs", db)["added"] == 1


def test_a_feed_indexes_each_folder_that_it_is_given(db, made):
    feed = IndexFeed(db)
    for name in "ab":
        feed.add(made(name))
    assert feed.close(wait_s=60) is None
    assert len(find_runs(db=db)) == 2


@pytest.mark.parametrize("address", ["postgresql://lab:hunter2@127.0.0.1:{}/x", "lab:hunter2@{}"])
def test_a_feed_says_what_it_could_not_index(address, made):
    feed, folder = IndexFeed(address.format(free_port())), made("a")
    feed.add(folder)
    words = feed.close(wait_s=60)
    assert (str(folder) in words, "humbench index" in words) == (True, True)
    assert "hunter2" not in words


def test_a_feed_does_not_wait_for_a_server_that_never_answers(made):
    folder = made("a")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        feed = IndexFeed(f"postgresql://lab@127.0.0.1:{port}/x?connect_timeout=1000")
        feed.add(folder)
        with silent.accept()[0]:
            feed.add(folder)
            assert "did not answer in time" in feed.close(wait_s=0.01)


def test_a_feed_catches_up_when_the_database_is_back(made, monkeypatch):
    faults = [RuntimeError("down")]

    def index(*given, real=index_runs):
        if faults:
            raise faults.pop()
        return real(*given)

    monkeypatch.setattr(adding, "index_runs", index)
    feed = IndexFeed()
    feed.add(made("a"))
    assert (feed.close(wait_s=60), len(find_runs()), faults) == (None, 1, [])
