"""The state of each position: one part's place on one asset."""

import numpy as np
import pandas as pd

POSITION = ["asset_id", "part_id", "position"]
"""The columns that name a position. The last is empty where the asset has one such part, so group with dropna=False."""


def empty_positions(runs: pd.DataFrame, as_of: pd.Timestamp, retired_after_days: int) -> pd.DataFrame:
    """The last run of each position that failed lately and still waits for a spare. `runs` is sorted by key.

    A position whose last run was stopped as planned, or failed longer ago than that, is taken as retired.
    """
    is_recent = runs["stopped_on"] >= as_of - pd.Timedelta(days=retired_after_days)
    failed = np.flatnonzero(is_recent & (runs["outcome"] == "failure"))
    own, following = (
        runs[POSITION].iloc[rows.clip(max=len(runs) - 1)].fillna("").reset_index(drop=True)
        for rows in (failed, failed + 1)
    )
    return runs.iloc[failed[(own != following).any(axis=1).to_numpy() | (failed == len(runs) - 1)]]


def set_sizes(runs: pd.DataFrame) -> pd.Series:
    """By part: the pieces that one failure takes, as the mean over its runs. Parts with no sets are left out."""
    sized = runs[runs["part_id"].isin(runs.loc[runs["set_size"] > 1, "part_id"])]
    return sized["set_size"].fillna(1.0).groupby(sized["part_id"]).mean()


def in_pieces(tables: dict[str, pd.DataFrame], runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Forecasts of failures as forecasts of pieces. A set has one life, and its failure takes all its pieces."""
    sizes, tables = set_sizes(runs), dict(tables)
    for name in tables.keys() & {"demand_forecasts", "demand_distributions", "demand_courses"} if len(sizes) else ():
        rows = tables[name]
        size = rows["part_id"].map(sizes).fillna(1.0).to_numpy()
        powers = {"expected_quantity": 1, "planned_quantity": 1, "issue_size": 1, "variance": 2}
        moments = {column: rows[column] * size**power for column, power in powers.items() if column in rows}
        whole = {
            column: np.ceil((rows[column] * size).round(9))
            for column in ("required_quantity", "quantity")
            if column in rows
        }
        tables[name] = rows.assign(**moments, **whole)
    return tables
