"""`survival_curves`: the life that `renewal` works with, beside the Kaplan-Meier estimate."""

import numpy as np
import pandas as pd

from ...schemas.arrays import Floats
from .groups import Groups, batches
from .laws import Laws
from .records import Records

POINTS = 25
_NUDGE = 1e-4


def survival_curves(records: Records, laws: Laws) -> pd.DataFrame:
    oldest = records.parts.max(records.age)
    last = np.maximum(oldest, np.minimum(1.5 * laws.typical_days(), 3 * np.maximum(oldest, POINTS)))
    ages = np.linspace(0, 1, POINTS)[:, None] * last
    survival, further = np.empty_like(ages), np.empty_like(ages)
    for parts in batches(np.ones(len(last), dtype=np.int64), 100):
        some, age = laws.take(parts), ages[:, None, parts]
        survival[:, parts] = 1 - some.failure_chance(some.hazard_sum(age))
        further[:, parts] = 1 - some.failure_chance(some.hazard_sum(age * (1 + _NUDGE)))
    # The hazard of a new unit may be infinite, and is left empty.
    hazard = np.divide(
        survival - further,
        survival * ages * _NUDGE,
        out=np.full_like(ages, np.nan),
        where=(ages > 0) & (survival > 1e-9),
    )
    points = Groups(np.full(len(last), POINTS))
    age, factor = ages.T.ravel(), points.spread(records.units_per_day)
    return pd.DataFrame(
        {
            "part_id": records.part_ids.take(points.owner),
            "age": age * factor,
            "unit": records.unit.array.take(points.owner),
            "survival": survival.T.ravel(),
            "hazard": np.maximum(hazard.T.ravel(), 0) / factor,
            "observed_survival": np.where(age <= points.spread(oldest), kaplan_meier(records, points, age), np.nan),
            "status": "ok",
        }
    )


def kaplan_meier(records: Records, points: Groups, age: Floats) -> Floats:
    """The product-limit survival at each point. A run is at risk after its entry age, up to and at its last age."""
    parts = records.parts
    failures = records.lives(in_days=True).failures
    part = failures.groups.owner
    at_risk = parts.count_up_to(records.entry, part, failures.age, strictly=True) - parts.count_up_to(
        records.age, part, failures.age, strictly=True
    )
    logs = failures.groups.running_sum(np.log(np.maximum(1 - failures.weight / at_risk, 1e-300)))
    passed = failures.groups.count_up_to(failures.age, points.owner, age)
    survival = np.exp(np.r_[0, logs][np.where(passed > 0, failures.groups.first[points.owner] + passed, 0)])
    return np.where(survival < 1e-200, 0, survival)
