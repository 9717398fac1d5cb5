"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    required = ("model", "verdict", "status", "started", "last_active", "bench", "plan", "folder")
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("run_id", sa.Text, nullable=False, unique=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in required),
        *(
            sa.Column(name, sa.Text)
            for name in ("serial", "folded_serial", "mistyped", "lot", "digest")
        ),
        *(sa.Column(name, sa.Double) for name in ("margin_db", "floor_db", "tone_error_db")),
        sa.Column("first_verdict", sa.Text, nullable=False),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.Column("planned_points", sa.Integer, nullable=False),
        sa.Column("journal_bytes", sa.BigInteger, nullable=False),
        sa.Column("journal_hashes", sa.Text, nullable=False),
    )
    op.create_index("ix_runs_model", "runs", ["model", "started", "simulated"])
    for name in ("folded_serial", "started"):
        op.create_index(f"ix_runs_{name}", "runs", [name])
    conditions = ("current_a", "temperature_c", "supply_v", "limit_db")
    op.create_table(
        "places",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("path", "method")),
        sa.Column("frequency_hz", sa.Double, nullable=False),
        *(sa.Column(name, sa.Double) for name in conditions),
    )
    facts = ("driver", "resource", "identity", "declared_identity", "calibration_due")
    op.create_table(
        "instruments",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("role", "words")),
        *(sa.Column(name, sa.Text) for name in facts),
    )
    op.create_table(
        "points",
        sa.Column("run", sa.Integer, sa.ForeignKey("runs.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("place", sa.BigInteger, nullable=False),
        sa.Column("judged_db", sa.Double),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("near_floor", sa.Boolean, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "uses",
        sa.Column("run", sa.Integer, sa.ForeignKey("runs.id"), primary_key=True),
        sa.Column("instrument", sa.BigInteger, primary_key=True, index=True),
        sqlite_with_rowid=False,
    )
    for name in ("digest", "stamp"):
        op.create_table(
            f"{name}s",
            sa.Column(name, sa.Text, primary_key=True),
            sa.Column("run", sa.Integer, sa.ForeignKey("runs.id"), nullable=False),
        )
