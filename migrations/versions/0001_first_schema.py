"""The first schema."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    _create("problems", ["digest"], _required("digest", sa.Text), _required("content", sa.LargeBinary))
    _create_owned("tables", _required("summary", sa.Text), _required("content", sa.LargeBinary))
    _create_owned(
        "studies",
        sa.Column("status", sa.Text),
        _required("cancel_requested", sa.Boolean),
        _required("summary", sa.Text),
        _required("cells", sa.Text),
        _required("spec", sa.LargeBinary),
    )
    _create_jobs()
    _create(
        "specs",
        ["job_id"],
        _job_id("specs"),
        _required("content", sa.LargeBinary),
        _required("problem_head", sa.LargeBinary),
    )
    for name in ("results", "checkpoints"):
        _create(name, ["job_id"], _job_id(name), _required("content", sa.LargeBinary))
    _create(
        "trace_parts",
        ["job_id", "position"],
        _job_id("trace_parts"),
        _required("position", sa.Integer),
        _required("last_evaluations", sa.BigInteger),
        _required("content", sa.LargeBinary),
    )
    _create(
        "workers",
        ["id"],
        _required("id", sa.Text),
        _required("host", sa.Text),
        _required("pid", sa.Integer),
        sa.Column("heartbeat_at", sa.Double),
    )
    _create(
        "outcomes",
        ["status", "duration_bucket"],
        _required("status", sa.Text),
        _required("duration_bucket", sa.Integer),
        _required("jobs", sa.BigInteger),
        _required("seconds", sa.Double),
        _required("evaluations", sa.BigInteger),
    )


def _create_jobs() -> None:
    _create_owned(
        "jobs",
        _required("summary", sa.Text),
        _required(
            "problem_digest", sa.Text, sa.ForeignKey("problems.digest", name="jobs_problem_digest_exists")
        ),
        _required("status", sa.Text),
        _required("cancel_requested", sa.Boolean),
        _required("evaluations", sa.BigInteger),
        _required("fraction", sa.Double),
        sa.Column("objective", sa.Double),
        sa.Column("feasible", sa.Boolean),
        _required("seconds", sa.Double),
        sa.Column("error", sa.Text),
        _required("notes", sa.Text),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id", name="jobs_study_id_exists")),
        sa.Column("cell", sa.Integer),
        sa.Column("repeat", sa.Integer),
        sa.Column("follows", sa.Text),
        _required("backlog", sa.Boolean),
        _required("priority", sa.Integer),
        sa.Column("queued_at", sa.Double),
        _required("attempts", sa.Integer),
        _required("crashes", sa.Integer),
        sa.Column("worker_id", sa.Text),
    )
    op.create_index("jobs_by_owner_and_status", "jobs", ["owner", "status", "number"])
    single: dict[str, Any] = dict.fromkeys(("sqlite_where", "postgresql_where"), sa.text("study_id IS NULL"))
    op.create_index("single_jobs_by_owner", "jobs", ["owner", "number"], **single)
    op.create_index("single_jobs_by_owner_and_status", "jobs", ["owner", "status", "number"], **single)
    op.create_index("jobs_by_status", "jobs", ["status", "priority"])
    op.create_index("jobs_by_study", "jobs", ["study_id", "number"])
    op.create_index("jobs_by_backlog", "jobs", ["study_id", "backlog", "number"])
    op.create_index("jobs_by_predecessor", "jobs", ["follows"])
    op.create_index("jobs_by_problem", "jobs", ["problem_digest"])


def _create_owned(name: str, *rest: Any) -> None:
    _create(
        name,
        ["number"],
        _required("number", sa.BigInteger().with_variant(sa.Integer, "sqlite")),
        _required("id", sa.Text),
        _required("owner", sa.Text),
        sa.Column("name", sa.Text),
        _required("created_at", sa.Double),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_digest", sa.Text),
        *rest,
        sa.UniqueConstraint("id", name=f"{name}_unique_id"),
        sa.UniqueConstraint("idempotency_key", "owner", name=f"{name}_unique_idempotency_key_owner"),
    )
    op.create_index(f"{name}_by_owner", name, ["owner", "number"])


def _create(name: str, key: list[str], *rest: Any) -> None:
    op.create_table(name, *rest, sa.PrimaryKeyConstraint(*key, name=f"{name}_key"))


def _job_id(table: str) -> sa.Column[Any]:
    return _required(
        "job_id", sa.Text, sa.ForeignKey("jobs.id", name=f"{table}_job_id_exists", ondelete="CASCADE")
    )


def _required(name: str, *rest: Any) -> sa.Column[Any]:
    return sa.Column(name, *rest, nullable=False)
