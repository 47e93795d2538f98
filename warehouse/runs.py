"""The ledger of runs."""

from dataclasses import dataclass, fields
from datetime import UTC, date, datetime, timedelta
from importlib.metadata import version

from ..schemas.catalog import BACKTEST, KEPT
from ..schemas.operation import RetentionSettings
from ..schemas.source import TableSource
from .loads import LOADS_SQL, REJECTED_ROWS_SQL
from .sql import Connection, first_row, insert, scalar, transaction

DIED = "The process ended before the run did; its loads are kept."

# The run under way counts among the published ones, as it is about to be.
_STANDING = "select run_id from runs where status in ('published', 'running')"
LAST_BACKTEST_SQL = f"{_STANDING} and has_backtest order by run_id desc limit 1"


@dataclass(frozen=True)
class Tally:
    """What came in since the last publication, which includes the loads of a run that failed in between."""

    files_loaded: int
    rows_loaded: int
    files_refused: int
    rows_rejected: int


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def begin_run(db: Connection, kind: str, as_of: date, has_backtest: bool, flow_run_id: str | None) -> int:
    run_id = scalar(db, "select coalesce(max(run_id), 0) + 1 from runs")
    insert(
        db,
        "runs",
        run_id=run_id,
        kind=kind,
        as_of=as_of,
        started_at=now(),
        status="running",
        has_backtest=has_backtest,
        flow_run_id=flow_run_id,
        version=version("wearcast"),
    )
    return run_id


def unfinished(db: Connection) -> list[int]:
    return [run_id for (run_id,) in db.execute("select run_id from runs where status = 'running'").fetchall()]


def settle_unfinished(db: Connection, published_run_id: int | None) -> None:
    """Close the runs that died. One that got as far as its rename did publish."""
    for run_id in unfinished(db):
        if run_id == published_run_id:
            end_run(db, run_id, "published")
        else:
            end_run(db, run_id, "interrupted", DIED)


def end_run(db: Connection, run_id: int, status: str, note: str | None = None) -> None:
    with transaction(db):
        db.execute(
            "update runs set status = ?, finished_at = coalesce(finished_at, ?), note = ? where run_id = ?",
            [status, now(), note, run_id],
        )
        if status != "published":
            for name in (*KEPT, "past_results"):
                db.execute(f"delete from {name} where run_id = ?", [run_id])


def last_published(db: Connection) -> tuple[int, date] | None:
    """The id and as-of date of the run whose answers stand."""
    row = first_row(db, "select run_id, as_of from runs where status = 'published' order by run_id desc limit 1")
    return (row[0], row[1]) if row else None


def record_tally(db: Connection, run_id: int) -> Tally:
    since = (last_published(db) or (0,))[0]
    counts = db.execute(
        f"""
        select count(*) filter (status = 'loaded'),
               coalesce(sum(rows_loaded) filter (status = 'loaded'), 0),
               count(*) filter (status = 'refused'),
               (select count(distinct (load_id, row_number)) from ({REJECTED_ROWS_SQL})
                where run_id > $since and row_number is not null)
        from ({LOADS_SQL}) where run_id > $since
        """,
        {"since": since},
    ).fetchall()[0]
    db.execute(
        """
        update runs set files_loaded = ?, rows_loaded = ?, files_refused = ?, rows_rejected = ?, finished_at = ?
        where run_id = ?
        """,
        [*counts, now(), run_id],
    )
    return Tally(*counts)


def published_tally(source: TableSource, run_id: int) -> Tally:
    counts = source.rows("runs", [field.name for field in fields(Tally)], {"run_id": run_id}).iloc[0]
    return Tally(*map(int, counts))


def prune(db: Connection, retention: RetentionSettings) -> None:
    """Drop what retention no longer keeps. DuckDB reuses the space."""
    with transaction(db):
        db.execute(f"delete from past_results where run_id not in ({recent_runs_sql(retention)})")
        for name in BACKTEST:
            db.execute(f"delete from {name} where run_id not in ({LAST_BACKTEST_SQL})")
        db.execute(
            f"""
            delete from runs
            where started_at < ? and not (has_backtest and status = 'published')
              and run_id not in ({recent_runs_sql(retention)})
            """,
            [now() - timedelta(days=retention.ledger_days)],
        )


def recent_runs_sql(retention: RetentionSettings) -> str:
    return f"{_STANDING} order by run_id desc limit {retention.history_runs}"
