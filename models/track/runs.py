"""Takes one run through cleaning, alignment and reduction.

The runs of a line are taken in order of date. Each is compared with a `Memory` of those before it and never with a
later one. So a new run costs the same however many there are, and a replay of a past date sees what was known then.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...schemas.arrays import Floats
from ...schemas.channels import STATISTICS, split_parameter
from ...schemas.ledger import SOURCE_COLUMNS
from ...schemas.surveys import Survey
from ...schemas.table import Column, Table
from ...schemas.track import SURVEY_GAPS, SURVEY_RUNS, TrackSettings
from ...schemas.wording import counted
from ..core.statuses import Statuses
from ..stats.groups import Groups
from . import cleaning
from .alignment import BLOCK_M, UNALIGNED, Offsets, Profile, align, profile_of
from .reduction import Figures, hides_extreme, measured_metres, reduce_signal, reduce_stretches
from .segments import cut

METHOD = "survey"

SECTION_FIGURES = Table(
    "section_figures",
    "One channel of one section in one run; see `reduction.Figures`. It is cached, and not published.",
    (
        *(Column(name, "text", "") for name in ("asset_id", "line_id", "channel")),
        Column("measured_on", "date", ""),
        *(Column(name, "number", "") for name in STATISTICS),
        *(Column(f"{side}{end}_m", "number", "") for side in ("", "high_", "low_") for end in ("from", "to")),
        *SOURCE_COLUMNS,
    ),
)
REDUCED = (SECTION_FIGURES, SURVEY_RUNS, SURVEY_GAPS)
"""The tables that a run gives."""

# Judgements, tried on the made-up lines of tests/models/track.
_SAME_PLACE_M = 2.0
"""Two aligned runs put a short defect within this distance of itself."""
_LEAST_END_M = 25.0
"""Less than this of a segment, past the end of what was ever surveyed, is the odometer's error and no track."""
_LEAST_MARGIN_READINGS = 3
"""Fewer do not show the level on each side of a section's end."""
_HIDDEN_DEVIATIONS = 4.0
"""The maxima of two stretches of pure noise seldom differ by this many deviations."""

_CAUSES = {cleaning.GAP: "gap", cleaning.ZEROS: "zeros", cleaning.FROZEN: "frozen"}


@dataclass(frozen=True)
class Line:
    """All that a run's figures depend on, besides the runs."""

    line_id: str
    named: pd.DataFrame
    """Its rows of `sections`."""
    segment_m: float
    settings: TrackSettings


@dataclass(frozen=True)
class Memory:
    """What the earlier runs of a line showed."""

    profiles: dict[str, Profile] = field(default_factory=dict)
    pairs_m: dict[str, Floats] = field(default_factory=dict)
    """By channel, where two readings stood out together when that place was last measured."""
    extent_m: tuple[float, float] = (np.inf, -np.inf)
    largest_offset_m: float = 0.0

    def as_arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {"channels": np.array(list(self.profiles), str)}
        for number, (name, profile) in enumerate(self.profiles.items()):
            arrays |= {f"blocks{number}": profile.blocks, f"cells{number}": profile.cells}
            arrays[f"pairs{number}"] = self.pairs_m[name]
        return arrays | {"line": np.array([*self.extent_m, self.largest_offset_m])}

    @classmethod
    def from_arrays(cls, arrays: dict[str, NDArray[Any]]) -> Self:
        names = list(enumerate(arrays["channels"].tolist()))
        start, end, offset = arrays["line"].tolist()
        profiles = {name: Profile(arrays[f"blocks{number}"], arrays[f"cells{number}"]) for number, name in names}
        return cls(profiles, {name: arrays[f"pairs{number}"] for number, name in names}, (start, end), offset)


def reduce_run(survey: Survey, line: Line, memory: Memory) -> tuple[dict[str, pd.DataFrame], Memory]:
    """The run's rows of the tables in REDUCED, and the memory for the next run. One that raises is marked `failed`."""
    try:
        tables, memory = _reduced(survey, line, memory)
    except MemoryError:
        raise
    except Exception as error:
        note = f"The run could not be reduced ({type(error).__name__}: {error}), so it counts in no forecast."
        statuses = Statuses(len(survey.channels)).mark(np.ones(len(survey.channels), bool), "failed", note)
        accounts = pd.DataFrame({"channel": list(survey.channels), "method": METHOD, **statuses.columns()})
        tables = pd.DataFrame(), accounts.assign(from_m=survey.extent_m[0], to_m=survey.extent_m[1]), pd.DataFrame()
    about = {name: getattr(survey, name) for name in ("line_id", "measured_on", "file", "row_number", "load_id")}
    return {table.name: rows.assign(**about) for table, rows in zip(REDUCED, tables, strict=True)}, memory


def _reduced(survey: Survey, line: Line, memory: Memory) -> tuple[tuple[pd.DataFrame, ...], Memory]:
    run = _Run(survey, line, memory)
    channels = [run.reduce(name) for name in survey.channels]
    figures, accounts, gaps = (pd.concat(frames, ignore_index=True) for frames in zip(*channels, strict=True))
    accounts = accounts.assign(**run.offset_columns())
    accounts = accounts.assign(**_statuses(accounts, run).columns())
    return (figures, accounts.assign(method=METHOD), gaps.assign(method=METHOD, status="ok")), run.memory


class _Run:
    def __init__(self, survey: Survey, line: Line, earlier: Memory) -> None:
        self.survey, self.settings, self.earlier = survey, line.settings, earlier
        self.spacing_m, self.extent_m = survey.spacing_m, survey.extent_m
        self.is_raw = survey.end_m is None
        self.faults = {name: self._faults(name) for name in survey.channels}
        self.offsets = self._offsets() if self.is_raw else UNALIGNED
        # An offset that falls faster than the position rises would put the readings out of order.
        self.position_m = np.maximum.accumulate(survey.position_m + self.offsets.at(survey.position_m))
        steps = np.diff(survey.position_m, append=self.extent_m[1])
        self.has_gap_after = steps > (3 * self.spacing_m if survey.end_m is None else survey.end_m - survey.position_m)
        # The metres that each reading stands for.
        own_m = self.spacing_m if survey.end_m is None else survey.end_m - survey.position_m
        self.metres = np.where(self.has_gap_after, own_m, steps)

        extent_m = min(earlier.extent_m[0], self.extent_m[0]), max(earlier.extent_m[1], self.extent_m[1])
        typical_m = float(np.median(np.abs(self.offsets.offset_m))) if len(self.offsets.offset_m) else 0.0
        largest_m = max(earlier.largest_offset_m, typical_m)
        self.memory = replace(earlier, extent_m=extent_m, largest_offset_m=largest_m)
        self.sections = self._sections(line, extent_m)
        self.from_m, self.to_m = (self.sections[end].to_numpy(float) for end in ("from_m", "to_m"))
        # The first run, which all are aligned with, may be as far off as any other has been.
        tolerance_m = max(
            self.settings.position_tolerance_m, largest_m, _LEAST_MARGIN_READINGS * self.spacing_m * self.is_raw
        )
        self.margin_m = np.minimum(tolerance_m, (self.to_m - self.from_m) / 4)

    def _faults(self, name: str) -> cleaning.Faults:
        values, earlier = self.survey.channels[name], self.earlier.profiles.get(name)
        if not self.is_raw:
            return cleaning.find_summary_faults(values)
        has_varied = earlier is not None and np.nanmax(earlier.cells, initial=-np.inf) > np.nanmin(
            earlier.cells, initial=np.inf
        )
        return cleaning.find_faults(self.survey.position_m, values, self.spacing_m, has_varied=bool(has_varied))

    def _profile(self, name: str, position_m: Floats) -> Profile:
        values = np.where(self.faults[name].kind == cleaning.SOUND, self.survey.channels[name], np.nan)
        return profile_of(position_m, values, self.spacing_m)

    def _offsets(self) -> Offsets:
        position_m, profiles = self.survey.position_m, self.earlier.profiles
        pairs = [(profiles[name], self._profile(name, position_m)) for name in self.survey.channels if name in profiles]
        blocks = np.unique(np.floor(position_m / BLOCK_M).astype(np.int64))
        return align(pairs, blocks, self.spacing_m, self.settings.max_offset_m)

    def _sections(self, line: Line, extent_m: tuple[float, float]) -> pd.DataFrame:
        """Those that the run touches. `length_m` is what could be measured: a segment ends where the line does."""
        touched_m = self.position_m
        if self.survey.end_m is not None:
            steps = Groups(np.ceil((self.survey.end_m - touched_m) / line.segment_m).astype(np.int64) + 1)
            along_m = steps.spread(touched_m) + steps.place * line.segment_m
            touched_m = np.minimum(along_m, steps.spread(self.survey.end_m) - 1e-6)
        rows = cut(line.line_id, line.named, touched_m, line.segment_m)
        surveyed_m = rows["to_m"].clip(upper=extent_m[1]) - rows["from_m"].clip(lower=extent_m[0])
        whole_m = rows["to_m"] - rows["from_m"]
        rows["length_m"] = whole_m.where(rows["is_named"], surveyed_m)
        inside_m = rows["to_m"].clip(upper=self.extent_m[1]) - rows["from_m"].clip(lower=self.extent_m[0])
        return rows[inside_m >= np.minimum(_LEAST_END_M, whole_m / 2)].reset_index(drop=True)

    def reduce(self, name: str) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """The channel's rows of each table in REDUCED. Its profile goes into the memory."""
        figures, covered_m = self._reduce_signal(name) if self.is_raw else self._reduce_stretches(name)
        is_read = covered_m >= self.settings.least_coverage * self.sections["length_m"].to_numpy() - 1e-6
        channel, statistic = split_parameter(name)
        if statistic:
            # The column is a statistic already. The deviations of stretches are averaged, as their means are.
            value = figures["mean" if statistic == "sd" else statistic]
            figures |= {one: value if one == statistic else np.full(len(value), np.nan) for one in STATISTICS}
        is_whole = is_read & ~np.isnan(figures[statistic or "mean"])
        rows = self.sections[["asset_id", "from_m", "to_m"]].assign(channel=channel, **figures)[is_read]

        kind = self.faults[name].kind
        metres = np.bincount(kind, self.metres, minlength=cleaning.SPIKE + 1)
        length_m = self.extent_m[1] - self.extent_m[0]
        account = {
            "channel": name,
            "from_m": self.extent_m[0],
            "to_m": self.extent_m[1],
            "readings": np.count_nonzero(kind != cleaning.GAP),
            "coverage": min(metres[cleaning.SOUND] / length_m, 1.0),
            "spikes": np.count_nonzero(kind == cleaning.SPIKE),
            "zeros_m": round(metres[cleaning.ZEROS], 2),
            "frozen_m": round(metres[cleaning.FROZEN], 2),
            "gap_m": round(max(length_m - metres.sum(), 0) + metres[cleaning.GAP], 2),
            "sections_read": np.count_nonzero(is_read),
            "sections_unread": np.count_nonzero(~is_whole),
        }
        return rows, pd.DataFrame([account]), self._gaps(kind).assign(channel=name)

    def _reduce_stretches(self, name: str) -> tuple[Figures, Floats]:
        is_sound = self.faults[name].kind == cleaning.SOUND
        start_m, end_m = self.position_m[is_sound], np.asarray(self.survey.end_m)[is_sound]
        values = self.survey.channels[name][is_sound]
        return reduce_stretches(start_m, end_m, values, self.from_m, self.to_m, self.margin_m)

    def _reduce_signal(self, name: str) -> tuple[Figures, Floats]:
        faults, earlier = self.faults[name], self.earlier.profiles.get(name)
        pairs_m = self._set_new_pairs_aside(name)
        is_sound = faults.kind == cleaning.SOUND
        position_m, values = self.position_m[is_sound], self.survey.channels[name][is_sound]
        figures = reduce_signal(position_m, values, self.from_m, self.to_m, self.margin_m, self.extent_m)
        profile = self._profile(name, self.position_m)
        if earlier is not None:
            missed, allowance = earlier.missed_by(profile), _HIDDEN_DEVIATIONS * faults.noise
            core_m = self.from_m + self.margin_m, self.to_m - self.margin_m
            for sign, statistic in ((1, "max"), (-1, "min")):
                is_hidden = hides_extreme(missed, *core_m, figures[statistic], sign, allowance)
                figures |= {one: np.where(is_hidden, np.nan, figures[one]) for one in (statistic, "mean", "sd")}
            profile = earlier.updated(profile)
        self.memory = replace(
            self.memory, profiles=self.memory.profiles | {name: profile}, pairs_m=self.memory.pairs_m | {name: pairs_m}
        )
        return figures, measured_metres(position_m, self.metres[is_sound], self.from_m, self.to_m)

    def _set_new_pairs_aside(self, name: str) -> Floats:
        """A pair of high readings is two spikes where the last run saw none; if it is a defect, the next run shows it.

        Returns the places of the pairs to remember.
        """
        faults = self.faults[name]
        rows = np.flatnonzero(faults.is_pair)
        here_m = self.position_m[rows]
        if name not in self.earlier.profiles:
            return here_m
        seen_m = self.earlier.pairs_m[name]
        reach_m = (
            _SAME_PLACE_M if len(self.offsets.offset_m) else max(self.settings.position_tolerance_m, _SAME_PLACE_M)
        )
        is_new = np.searchsorted(seen_m, here_m - reach_m) == np.searchsorted(seen_m, here_m + reach_m)
        # Earlier it may have been caught by three readings, and have gone into the profile.
        was = self.earlier.profiles[name].around(here_m, reach_m)
        value = self.survey.channels[name][rows]
        level = np.array([np.nanmedian(self.survey.channels[name][max(row - 3, 0) : row + 4]) for row in rows])
        sign = np.sign(value - level)
        was_plain = np.fmax.reduce(sign[:, None] * was, axis=1) < sign * (value + level) / 2
        faults.kind[rows[is_new & was_plain]] = cleaning.SPIKE
        is_elsewhere = (seen_m < self.position_m[0]) | (seen_m > self.position_m[-1])
        return np.sort(np.concatenate([seen_m[is_elsewhere], here_m]))

    def _gaps(self, kind: NDArray[np.uint8]) -> pd.DataFrame:
        alike, end_m = Groups.of(kind), self.position_m + self.metres
        first, last = (ends[np.isin(kind[alike.first], list(_CAUSES))] for ends in (alike.first, alike.last))
        jumps = np.flatnonzero(self.has_gap_after[:-1])
        rows = pd.DataFrame(
            {
                "from_m": np.concatenate([self.position_m[first], end_m[jumps]]).round(2),
                "to_m": np.concatenate([end_m[last], self.position_m[jumps + 1]]).round(2),
                "cause": pd.array([*map(_CAUSES.get, kind[first].tolist()), *["gap"] * len(jumps)], dtype="str"),
            }
        )
        return rows[rows["to_m"] - rows["from_m"] >= cleaning.LEAST_DROPOUT_M].sort_values("from_m")

    def offset_columns(self) -> dict[str, float]:
        offset_m = self.offsets.offset_m if len(self.offsets.offset_m) else np.array([np.nan])
        return {
            "offset_m": round(float(np.median(offset_m)), 2),
            "least_offset_m": round(float(offset_m.min()), 2),
            "greatest_offset_m": round(float(offset_m.max()), 2),
            "aligned_share": self.offsets.aligned_share,
        }


def _statuses(accounts: pd.DataFrame, run: _Run) -> Statuses:
    statuses, each = Statuses(len(accounts)), np.ones(len(accounts), bool)
    unread = accounts["sections_unread"].to_numpy()
    statuses.mark(
        accounts["sections_read"].to_numpy() == 0,
        "too_few_data",
        "No section has enough sound readings, so this channel of the run counts in no forecast.",
    )
    statuses.remark(
        statuses.is_ok & (unread > 0),
        lambda row: f"{counted(unread[row], 'section')} had too little left, or had the worst part missing.",
    )
    is_unaligned = run.is_raw and not len(run.offsets.offset_m) and run.settings.max_offset_m > 0
    has_earlier = any(name in run.earlier.profiles for name in run.survey.channels)
    statuses.remark(each & is_unaligned & has_earlier, "Nothing in it matches an earlier run, so it was not moved.")
    statuses.remark(each & is_unaligned & (not has_earlier), "It is the first run; later ones are aligned with it.")
    statuses.remark(
        accounts["offset_m"].abs().to_numpy() > 2 * run.settings.position_tolerance_m,
        "It or the first run is further off than position_tolerance_m; raise that setting under [track].",
    )
    statuses.remark(each & (not run.is_raw), "Each row is a figure for a stretch, so it is not aligned or despiked.")
    return statuses
