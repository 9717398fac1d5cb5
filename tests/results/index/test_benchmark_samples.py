"""Small samples of the index's benchmarks, for what they count and not for their times."""

import itertools

import index_folders
import index_queries
from support.indexed_runs import put


def test_a_kill_and_a_crash_lose_and_double_nothing(postgres, made, tmp_path):
    first = made("first", serial=index_folders.SERIAL)
    shelves = index_folders.copy_run(first, tmp_path / "copies", 60, shelves=3)
    *_, after = index_folders.storm(postgres, shelves, processes=3, batch=2)
    assert after == (sorted(f"U{number}" for number in range(60)), 4 * 60)


def test_find_and_trend_agree_with_a_plain_count(db):
    results = list(itertools.islice(index_queries.results(), 400))
    own = [result for result in results if result["dut"]["model"] == "BIG"]
    last = {result["dut"]["serial"]: result["verdict"] for result in own}
    first = {result["dut"]["serial"]: result["verdict"] for result in reversed(own)}
    assert first != last
    put(db, results)
    assert len(index_queries.timed(db, "find", "--model", "BIG")[0]) == len(own)
    trend, *_ = index_queries.timed(db, "trend", "--model", "BIG")
    for key, verdicts in (("first_pass", first), ("final", last)):
        assert trend[key]["passed"] == list(verdicts.values()).count("pass")
