import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from humbench.record.journal import JournalReader, JournalWriter
from humbench.record.layout import DamagedRun

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
values = st.none() | st.text(max_size=8) | st.floats(allow_nan=False, allow_infinity=False)
journals = st.lists(st.fixed_dictionaries({"type": st.text(max_size=5), "v": values}), min_size=1)


def write(path, records):
    path.write_bytes(b"")
    writer = JournalWriter(path, b"", 0)
    for record in records:
        writer.append(record)
    writer.close()
    return path.read_bytes()


@seeded
@given(journals, st.data())
def test_a_journal_cut_anywhere_keeps_its_whole_lines_and_can_be_continued(tmp_path, records, data):
    path = tmp_path / "journal"
    whole = write(path, records)
    kept = whole[: data.draw(st.integers(0, len(whole)))]
    path.write_bytes(kept)
    reader = JournalReader(path)
    survivors = records[: kept.count(b"\n")]
    assert list(reader) == survivors
    assert reader.torn == kept.rpartition(b"\n")[2]

    writer = JournalWriter(path, reader.chain, reader.whole_bytes)
    writer.append({"type": "next"})
    writer.close()
    assert list(JournalReader(path)) == [*survivors, {"type": "next"}]


@seeded
@given(journals, st.data())
def test_a_changed_byte_is_an_error(tmp_path, records, data):
    path = tmp_path / "journal"
    content = bytearray(write(path, records))
    content[data.draw(st.integers(0, len(content) - 2))] ^= data.draw(st.integers(1, 255))
    path.write_bytes(content)
    with pytest.raises(DamagedRun, match=r"journal.jsonl:\d+"):
        list(JournalReader(path))


@seeded
@given(st.binary(max_size=200))
def test_arbitrary_bytes_are_never_taken_for_records(tmp_path, junk):
    path = tmp_path / "journal"
    path.write_bytes(junk)
    try:
        records = list(JournalReader(path))
    except DamagedRun:
        assert b"\n" in junk
    else:
        assert records == []


def test_a_removed_line_is_an_error(tmp_path):
    path = tmp_path / "journal"
    first, _, third = write(path, [{"type": name} for name in "abc"]).splitlines(keepends=True)
    path.write_bytes(first + third)
    with pytest.raises(DamagedRun, match=":2:"):
        list(JournalReader(path))
