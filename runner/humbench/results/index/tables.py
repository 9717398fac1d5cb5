"""The index's tables. A change needs a step in migrations/versions, and a new REVISION."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
)

REVISION = "1"
VERSION_TABLE = "humbench_version"

metadata = MetaData()

# Times are text as in result.json: UTC, so they sort, and alike on every database.
runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("run_id", Text, nullable=False, unique=True),
    Column("model", Text, nullable=False),
    Column("serial", Text),
    Column("folded_serial", Text, index=True),  # databases differ on letter case
    Column("mistyped", Text),  # the serial that it was first given in its lot
    Column("verdict", Text, nullable=False),
    Column("first_verdict", Text, nullable=False),  # before any point was measured again
    Column("status", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("started", Text, nullable=False, index=True),
    Column("last_active", Text, nullable=False),
    Column("bench", Text, nullable=False),
    Column("plan", Text, nullable=False),
    Column("lot", Text),
    Column("planned_points", Integer, nullable=False),
    Column("margin_db", Double),  # the least
    Column("floor_db", Double),  # the highest
    Column("tone_error_db", Double),  # the largest, with its sign
    Column("folder", Text, nullable=False),
    Column("digest", Text),  # null while the run is not sealed
    Column("journal_bytes", BigInteger, nullable=False),
    Column("journal_hashes", Text, nullable=False),  # of the journal up to each session's end
    Index("ix_runs_model", "model", "started", "simulated"),
)

# Many runs share a place or an instrument. Its id is a hash of its other columns.
places = Table(
    "places",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("path", Text, nullable=False),
    Column("frequency_hz", Double, nullable=False),
    Column("current_a", Double),
    Column("temperature_c", Double),
    Column("supply_v", Double),
    Column("method", Text, nullable=False),
    Column("limit_db", Double),
)
instruments = Table(
    "instruments",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("role", Text, nullable=False),
    Column("driver", Text),
    Column("resource", Text),
    Column("identity", Text),
    Column("declared_identity", Text),
    Column("calibration_due", Text),
    Column("words", Text, nullable=False),  # folded here, since databases differ on letter case
)

points = Table(
    "points",
    metadata,
    Column("run", Integer, ForeignKey("runs.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("place", BigInteger, nullable=False),
    Column("judged_db", Double),
    Column("verdict", Text, nullable=False),
    Column("near_floor", Boolean, nullable=False),
    sqlite_with_rowid=False,
)
uses = Table(
    "uses",
    metadata,
    Column("run", Integer, ForeignKey("runs.id"), primary_key=True),
    Column("instrument", BigInteger, primary_key=True, index=True),
    sqlite_with_rowid=False,
)

# Every digest that a run has had. One that was resumed has several.
digests = Table(
    "digests",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("run", Integer, ForeignKey("runs.id"), nullable=False),
)

# The folders that were read, each by a hash of its path and its files' sizes and times.
stamps = Table(
    "stamps",
    metadata,
    Column("stamp", Text, primary_key=True),
    Column("run", Integer, ForeignKey("runs.id"), nullable=False),
)
