"""Joins neighbouring sections of a line that fall due together into work sites, and counts their parts.

The section that is due first opens a site. The site grows along the line while the next section is due within
`together_days` of it, and is then closed; the earliest section left opens the next. For a distant date the window is
a quarter of the time left, since such dates are less sure. A section's part is counted in one site, and once.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats, Ints
from ...schemas.channels import split_parameter
from ...schemas.track import TrackSettings
from ...schemas.wording import counted
from ..core.days import YEAR_DAYS, dates_of, day_number, day_numbers
from ..core.forecaster import Context
from ..core.statuses import Statuses
from ..core.terms import part_terms
from ..track.segments import kilometres
from .actions import safe_lead_days

METHOD = "joined_sections"

_SHARE_OF_TIME_LEFT = 0.25
"""A judgement: one curve's segments get dates that differ by about this much from noise alone."""
_HORIZON_DAYS = 5 * YEAR_DAYS
"""A judgement: a section that is due later, and not ordered for yet, is no job that anyone plans."""
_OF_A_LIFE = """
    expected_days guaranteed_days expected_periods guaranteed_periods guaranteed_full_periods limit_probability
    expected_tonnage guaranteed_tonnage next_life_days next_guaranteed_days
"""


def after_works(lives: pd.DataFrame, awaited: pd.DataFrame) -> pd.DataFrame:
    """Takes the life off each series that works have restarted since its last reading: it was the old rail's."""
    if awaited.empty or lives.empty:
        return lives
    done_on = lives[["asset_id", "parameter"]].merge(awaited, how="left", on=["asset_id", "parameter"])["done_on"]
    rows = lives.index[done_on.notna()]
    days = done_on.dropna().dt.strftime("%Y-%m-%d").tolist()
    statuses = Statuses(len(rows)).mark(
        np.ones(len(rows), bool),
        "too_few_data",
        lambda row: f"Works on {days[row]} restarted this series, and it has not been measured since.",
    )
    lives = lives.copy()
    lives.loc[rows, [name for name in _OF_A_LIFE.split() if name in lives]] = np.nan
    lives.loc[rows, "series_started_on"], lives.loc[rows, "follows_renewal"] = done_on.dropna().to_numpy(), True
    for name, column in statuses.columns().items():
        lives.loc[rows, name] = column
    return lives


def work_sites(
    actions: pd.DataFrame, lives: pd.DataFrame, sections: pd.DataFrame, parts: pd.DataFrame, context: Context
) -> dict[str, pd.DataFrame]:
    """`work_sites` and `work_site_parts`. `lives` are the recommended ones, with their limits' `quantity_per_km`."""
    if sections.empty:
        return {}
    today, key = day_number(context.as_of), ["asset_id", "parameter"]
    first_days = day_numbers(actions["order_by"].fillna(actions["act_by"])) - today
    is_near = first_days <= max(_HORIZON_DAYS, context.settings.planning.order_period_days)
    actions = actions[is_near & actions["asset_id"].isin(sections["asset_id"])]
    if actions.empty:
        return {}
    items = actions.merge(sections[["asset_id", "line_id", "from_m", "to_m"]], on="asset_id")
    items = items.merge(lives[[*key, "quantity_per_km"]], on=key).assign(day=lambda rows: day_numbers(rows["act_by"]))
    items = _one_job_each(items.sort_values(["day", *key], ignore_index=True), today, context)
    jobs = items.drop_duplicates("job").sort_values(["line_id", "from_m", "to_m"], kind="stable")
    site_of_job = pd.Series(-1, jobs["job"].to_numpy())
    for _, of_line in jobs.groupby("line_id"):
        from_m, to_m, day = (of_line[name].to_numpy() for name in ("from_m", "to_m", "day"))
        for members in _grown(from_m, to_m, day, today, context.settings.track):
            site_of_job[of_line["job"].to_numpy()[members]] = of_line["job"].to_numpy()[members].min()
    items["site"] = site_of_job[items["job"]].to_numpy()
    sites = _sites(items)
    needed = _parts(items, sites, parts, context)
    first = needed.sort_values("order_by", kind="stable").drop_duplicates("site").set_index("site")
    sites = sites.join(first[["part_id", "quantity", "order_by"]])
    statuses = _statuses(sites, needed)
    sites["is_overdue"] = sites["is_past"] | (sites["act_by"] < context.as_of) | (sites["order_by"] < context.as_of)
    sites = sites.assign(method=METHOD, **statuses.columns()).drop(columns=["is_past", "is_stale", "stale_sections"])
    needed = needed.drop(columns=["site", "is_by_length"]).assign(method=METHOD, status="ok")
    return {"work_sites": sites.reset_index(drop=True), "work_site_parts": needed}


def _window_end(day: Floats, today: float, settings: TrackSettings) -> Floats:
    """The last day that still counts as together with this one. Everything overdue is due today."""
    days_left = np.maximum(day - today, 0)
    return today + days_left + np.maximum(settings.together_days, _SHARE_OF_TIME_LEFT * days_left)


def _one_job_each(items: pd.DataFrame, today: float, context: Context) -> pd.DataFrame:
    """Numbers the jobs in order of date. A job is one section's need for one part, or without a part for one channel.

    A parameter that is due well after its job is mended by it, and is left out of the job's causes.
    """
    channel = items["parameter"].map({name: split_parameter(name)[0] for name in items["parameter"].unique()})
    # A limit without a part, such as that of the mean wear, joins an earlier renewal for the same channel.
    part_id = items["part_id"].groupby([items["asset_id"], channel]).ffill()
    job = items.groupby(["asset_id", ("part " + part_id).fillna("channel " + channel)], sort=False).ngroup()
    first_day = items["day"].groupby(job).transform("min").to_numpy()
    is_cause = items["day"] <= _window_end(first_day, today, context.settings.track)
    is_ordered = day_numbers(items["order_by"]) <= today + context.settings.planning.order_period_days
    return items.assign(job=job, is_cause=is_cause)[is_cause | is_ordered]


def _grown(from_m: Floats, to_m: Floats, day: Floats, today: float, settings: TrackSettings) -> Iterator[Ints]:
    """The jobs of each site of one line. They are given in order of their starts."""
    is_open, last_days = np.ones(len(day), bool), _window_end(day, today, settings)
    for seed in np.argsort(day, kind="stable"):
        if is_open[seed]:
            due = np.flatnonzero(is_open & (day <= last_days[seed]))
            is_apart = from_m[due][1:] > np.maximum.accumulate(to_m[due])[:-1] + settings.join_gap_m
            stretch = np.concatenate([[0], np.cumsum(is_apart)])
            members = due[stretch == stretch[np.searchsorted(due, seed)]]
            is_open[members] = False
            yield members


def _causes(items: pd.DataFrame, by: list[str]) -> pd.Series:
    return items[items["is_cause"]].drop_duplicates([*by, "parameter"]).groupby(by)["parameter"].agg(", ".join)


def _sites(items: pd.DataFrame) -> pd.DataFrame:
    """In order of date, by the number of each site's first job."""
    is_stale = items["status"] == "stale"
    sites = (
        items.assign(is_past=items["status"] == "past_limit", is_stale=is_stale, old=items["asset_id"].where(is_stale))
        .groupby("site")
        .agg(
            line_id=("line_id", "first"),
            from_m=("from_m", "min"),
            to_m=("to_m", "max"),
            act_by=("act_by", "min"),
            expected_on=("expected_on", "min"),
            asset_id=("asset_id", "first"),
            sections=("asset_id", "nunique"),
            is_past=("is_past", "any"),
            is_stale=("is_stale", "first"),
            stale_sections=("old", "nunique"),
        )
    )
    places = zip(sites["line_id"], sites["from_m"], sites["to_m"], strict=True)
    names = pd.Series([f"{line_id} km {kilometres(*ends)}" for line_id, *ends in places], sites.index, "str")
    count = names.groupby(names).cumcount() + 1
    return sites.assign(
        site_id=names.where(count == 1, names + " (" + count.astype("str") + ")"),
        length_m=sites["to_m"] - sites["from_m"],
        cause=_causes(items, ["site"]),
    )


def _parts(items: pd.DataFrame, sites: pd.DataFrame, parts: pd.DataFrame, context: Context) -> pd.DataFrame:
    planning, by = context.settings.planning, ["site", "part_id"]
    items = items[items["part_id"].notna()]
    # Of a section's parameters the one that takes most counts, and where named sections overlap a metre counts once.
    jobs = items.sort_values("quantity", ascending=False, kind="stable").drop_duplicates("job")
    jobs = jobs.sort_values([*by, "from_m"])
    reached_m = jobs.assign(to_m=jobs.groupby(by)["to_m"].cummax()).groupby(by)["to_m"].shift()
    new_m = (jobs["to_m"] - np.fmax(jobs["from_m"], reached_m)).clip(lower=0)
    jobs = jobs.assign(
        length_m=new_m,
        quantity=(jobs["quantity_per_km"] * new_m / 1000).fillna(jobs["quantity"]),
        is_by_length=jobs["quantity_per_km"].notna(),
    )
    needed = jobs.groupby(by).agg(
        length_m=("length_m", "sum"), quantity=("quantity", "sum"), is_by_length=("is_by_length", "all")
    )
    needed = needed.assign(cause=_causes(items, by)).reset_index().join(sites[["site_id", "act_by"]], on="site")
    lead_days = safe_lead_days(part_terms(needed["part_id"], parts, planning), planning.confidence)
    return needed.assign(
        quantity=np.ceil(needed["quantity"] - 1e-9), order_by=dates_of(day_numbers(needed["act_by"]) - lead_days)
    )


def _statuses(sites: pd.DataFrame, needed: pd.DataFrame) -> Statuses:
    stale = sites["stale_sections"].to_numpy()
    kinds = needed.groupby("site").size().reindex(sites.index, fill_value=0).to_numpy()
    statuses = Statuses(len(sites))
    statuses.mark(sites["is_past"].to_numpy(), "past_limit", "A section's last reading is at or past its limit.")
    statuses.mark(sites["is_stale"].to_numpy(), "stale", "The section that is due first has long been unmeasured.")
    statuses.remark(
        statuses.is_ok & (stale > 0), lambda row: f"It has {counted(stale[row], 'section')} long unmeasured."
    )
    statuses.remark(kinds > 1, lambda row: f"It takes {kinds[row]} kinds of part; see work_site_parts.")
    statuses.remark(
        sites.index.isin(needed.loc[~needed["is_by_length"], "site"]),
        "Its limit has no quantity_per_km, so the limit's quantity is counted for each section.",
    )
    return statuses
