"""Parts, assets and pools, each with its answer, its charts and the steps that led there."""

import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..schemas.errors import UsageError
from ..schemas.source import Row, TableSource
from ..schemas.wording import counted, listed
from .asset_steps import Series, asset_steps, limits_of, lives_of, series_answer, units_of
from .blocks import Step
from .charts import Chart
from .common_steps import MOST_ROWS
from .dossier import Dossier, Published
from .level_steps import level_steps
from .part_charts import part_charts
from .part_steps import part_steps, renewals_of
from .pools import options_of, pool_answer, pool_charts, pool_steps
from .wear_charts import series_charts
from .wording import number, percent

Ids = Mapping[str, Sequence[str]]
"""Ids by kind: `part`, `asset` or `pool`."""

MOST_SERIES = 100
"""Of one asset that is asked for by name."""
ORDERS_BY_URGENCY = ("order_by", "-order_cost", "part_id")
ACTIONS_BY_URGENCY = ("-is_overdue", "act_by", "asset_id", "parameter")
UNDRAWN = "The evidence could not be put together"

_HOMES = {"part": ("order_plan",), "asset": ("residual_life", "shutdowns"), "pool": ("pool_options",)}
_MOST_RELATED = 5
_SERIES_KEY = ("asset_id", "parameter")


@dataclass(frozen=True)
class Subject:
    kind: str
    id: str
    answers: Sequence[str]
    charts: Sequence[Chart] = ()
    steps: Sequence[Step] = ()
    description: str = ""
    is_overdue: bool = False
    serves: Sequence[tuple[str, str]] = ()
    """The kind and id of each asset and pool that takes this part."""


def most_urgent(published: Published, most: int) -> list[Subject]:
    """At most so many parts and series, and a third as many pools."""
    tables = published.tables
    parts = tables.records("order_plan", order_by=ORDERS_BY_URGENCY, limit=most)
    series = tables.records("asset_actions", _SERIES_KEY, order_by=ACTIONS_BY_URGENCY, limit=most)
    if len(series) < most:
        series += tables.records("residual_life", _SERIES_KEY, {"is_recommended": True}, _SERIES_KEY, 2 * most)
    keys = list(dict.fromkeys((row["asset_id"], row["parameter"]) for row in series))[:most]
    pools = tables.records("pool_options", ["pool_id"], {"is_current": True}, ["availability", "pool_id"], most)
    return [
        *_parts(published, parts),
        *_assets(published, list(dict.fromkeys(asset_id for asset_id, _ in keys)), keys),
        *_pools(published, list(dict.fromkeys(row["pool_id"] for row in pools))[: max(most // 3, 1)]),
    ]


def named(published: Published, ids: Ids) -> list[Subject]:
    tables, part_ids, asset_ids = published.tables, list(ids.get("part", ())), list(ids.get("asset", ()))
    plans = tables.records("order_plan", where={"part_id": part_ids}, order_by=ORDERS_BY_URGENCY)
    wanted = {"asset_id": asset_ids, "is_recommended": True}
    series = tables.records("residual_life", _SERIES_KEY, wanted, ["guaranteed_days"], MOST_SERIES, ["asset_id"])
    return [
        *_assets(published, asset_ids, [(row["asset_id"], row["parameter"]) for row in series]),
        *_parts(published, plans),
        *_pools(published, ids.get("pool", ())),
    ]


def with_related(tables: TableSource, ids: Ids) -> Ids:
    """Adds what their answers rest on: the parts that run on the assets, and the assets and pools of the parts."""
    parts, assets, pools = (list(ids.get(kind, ())) for kind in _HOMES)
    running = tables.records("unit_lives", ["part_id"], {"asset_id": assets}, ["-failure_probability"], _MOST_RELATED)
    served = tables.records("repair_pools", ["pool_id"], {"part_id": parts}, ["pool_id"], _MOST_RELATED)
    worn = tables.records("asset_actions", ["asset_id"], {"part_id": parts}, ACTIONS_BY_URGENCY, _MOST_RELATED)
    assets += [row["asset_id"] for row in worn]
    parts += [row["part_id"] for row in running]
    pools += [row["pool_id"] for row in served]
    return {kind: list(dict.fromkeys(found)) for kind, found in zip(_HOMES, (parts, assets, pools), strict=True)}


def kinds_of(tables: TableSource, name: str, kinds: Sequence[str] = tuple(_HOMES)) -> list[str]:
    """Those of the kinds that have this id. If none has, the error suggests ids like it."""
    found = [kind for kind in kinds if any(tables.count(table, {f"{kind}_id": name}) for table in _HOMES[kind])]
    if found:
        return found
    known = {
        row[f"{kind}_id"]: kind
        for kind, homes in _HOMES.items()
        for table in homes
        for row in tables.totals(table, {}, [f"{kind}_id"])
    }
    near = [f"{known[other]} '{other}'" for other in _near(name, list(known))]
    hint = f"Did you mean {', '.join(near)}?" if near else "The tables order_plan and residual_life list the ids."
    raise UsageError(f"There is no {listed(kinds).replace(' and ', ' or ')} '{name}' in the latest run. {hint}")


def _near(name: str, known: Sequence[str], most: int = 5) -> list[str]:
    wanted = name.casefold().strip()
    holding = sorted((other for other in known if wanted in other.casefold()), key=len)[:most]
    # Only ids that begin or end alike are compared letter by letter; a large site has half a million.
    alike = known if len(known) < 20_000 else [one for one in known if one[:3] == name[:3] or one[-3:] == name[-3:]]
    folded = {other.casefold(): other for other in alike}
    close = [folded[other] for other in difflib.get_close_matches(wanted, folded, most)]
    return list(dict.fromkeys(holding + close))[:most]


def _each(kind: str, ids: Iterable[str], describe: Callable[[str], Subject]) -> list[Subject]:
    """Runs are unattended, so figures that defeat one subject's evidence must not cost the site its publication."""
    subjects = []
    for name in ids:
        try:
            subjects.append(describe(name))
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            subjects.append(Subject(kind, name, [f"{UNDRAWN} ({error!r}). The published tables hold its figures."]))
    return subjects


def _parts(published: Published, plans: Sequence[Row]) -> list[Subject]:
    plan_of = {plan["part_id"]: plan for plan in plans}
    parts = Dossier(published, ("part_id",), list(plan_of))

    def describe(part_id: str) -> Subject:
        plan = plan_of[part_id]
        served = [("asset", row["asset_id"]) for row in renewals_of(parts, part_id)]
        served += [("pool", row["pool_id"]) for row in parts.rows("repair_pools", part_id, "pool_id", limit=MOST_ROWS)]
        return Subject(
            "part",
            part_id,
            [plan["reason"]],
            part_charts(parts, plan),
            [*part_steps(parts, plan), *level_steps(parts, part_id)],
            plan["description"] or "",
            bool(plan["is_overdue"]),
            list(dict.fromkeys(served)),
        )

    return _each("part", plan_of, describe)


def _assets(published: Published, asset_ids: Sequence[str], keys: Sequence[Series]) -> list[Subject]:
    assets, series = Dossier(published, ("asset_id",), asset_ids), Dossier(published, _SERIES_KEY, keys)
    all_limits = limits_of(series) if keys else {}

    def describe(asset_id: str) -> Subject:
        limits = {key: rows for key, rows in all_limits.items() if key[0] == asset_id}
        actions = {key: series.row("asset_actions", key) for key in limits}
        answers = [series_answer(lives_of(series, key)[0], actions[key]) for key in limits]
        if others := assets.count("residual_life", asset_id, is_recommended=True) - len(limits):
            answers.append(f"Not shown here: {counted(others, 'less urgent parameter')}.")
        answers += [
            f"{unit['part_id']} has run {number(unit['age_days'])} days; its chance to fail in the next "
            f"{number(unit['horizon_days'])} is {percent(unit['failure_probability']) or 'unknown'}."
            for unit in units_of(assets, asset_id)[:3]
        ]
        return Subject(
            "asset",
            asset_id,
            answers or ["Nothing runs or is measured on this asset, so there is nothing to forecast."],
            [chart for key, rows in limits.items() for chart in series_charts(assets, series, key, rows)],
            asset_steps(assets, series, asset_id, limits),
            is_overdue=any(action and action["is_overdue"] for action in actions.values()),
        )

    return _each("asset", asset_ids, describe)


def _pools(published: Published, pool_ids: Sequence[str]) -> list[Subject]:
    pools = Dossier(published, ("pool_id",), pool_ids)

    def describe(pool_id: str) -> Subject:
        options = options_of(pools, pool_id)
        return Subject("pool", pool_id, [pool_answer(options)], pool_charts(options), pool_steps(pools, pool_id))

    return _each("pool", pool_ids, describe)
