"""How the wear bound holds when an asset's fleet wears in another way than the asset does. All paths are made up."""

import numpy as np
import pandas as pd

from wearcast.models.wear import calibrated
from wearcast.schemas.arrays import Floats

from .printing import print_tables
from .wear_replays import Replays

SITES, FLEET_LIVES, SHARES_SEEN = 40, 30, (0.3, 0.55, 0.75)
STEP_DAYS = 30.0

SHAPES = {
    "steady": lambda used: used,
    "exponential": lambda used: np.expm1(1.6 * used) / np.expm1(1.6),
    "with a knee": lambda used: 0.5 * used + 0.5 * np.maximum(used - 0.65, 0) / 0.35,
    # By Paris' law. It starts at half the steady pace.
    "cracking": lambda used: 1 / np.maximum(1 - used / 2, 0.01) - 1,
}
"""The share of the distance to the limit, from the share of life that is used."""

CASES = (
    ("steady", "the same", "steady", 24),
    ("steady", "steady, 2.7 times as fast", "steady", 9),
    ("steady", "with a knee", "with a knee", 24),
    ("exponential", "steady, with the same life", "steady", 24),
    ("cracking", "steady, at the asset's early pace", "steady", 48),
)
"""The asset's shape; and the fleet in words, its shape, and its life in readings. The asset's life is 24."""


def measure() -> list[tuple[str, pd.DataFrame]]:
    rows = []
    for asset, fleet, shape, life in CASES:
        row: dict[str, object] = {"asset": asset, "fleet": fleet}
        for name, fleet_lives in (("alone", 0), ("in the fleet", FLEET_LIVES)):
            replays = _replays(asset, shape, life, fleet_lives)
            score = replays.score(replays.answers(calibrated.FORECASTER)["bound"].to_numpy())
            row |= {"cases": score["cases"], f"{name}, held": score["held"], f"{name}, loss": score["loss"]}
        rows.append(row)
    return [("Residual life at 95% in a made-up fleet that is unlike the asset", pd.DataFrame(rows))]


def _replays(asset: str, shape: str, life: int, fleet_lives: int) -> Replays:
    """The same assets, with or without a fleet. A parameter's series learn from one another, so each site has one."""
    replays, own, others = Replays(), np.random.default_rng(0), np.random.default_rng(1)
    for site in range(SITES):
        for share in SHARES_SEEN:
            path = _path(own, asset, 24)
            day = (np.arange(len(path)) - int(share * np.argmax(path >= 1))) * STEP_DAYS
            replays.add((f"{site}" if fleet_lives else f"{site} {share}", f"at {share}"), day, path, 1, ask=True)
        for number in range(fleet_lives):
            path = _path(others, shape, life)
            path = path[: np.argmax(path >= 1) + 1]
            replays.add((f"{site}", f"past {number}"), np.arange(-len(path), 0) * STEP_DAYS, path, 1, ask=False)
    return replays


def _path(rng: np.random.Generator, shape: str, usual_life: int) -> Floats:
    """Lives vary by 15% and steps by a quarter, and readings err by 1% of the limit. It goes on well past the limit."""
    life = usual_life * rng.lognormal(0, 0.15)
    used = np.r_[0, rng.gamma(15, 1 / 15, int(1.6 * life) + 3)].cumsum() / life
    return SHAPES[shape](used) + rng.normal(0, 0.01, len(used))


if __name__ == "__main__":
    print_tables(measure())
