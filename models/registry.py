"""Every forecaster, in the order in which a run calls them."""

import importlib
import sys

from .forecaster import Forecaster

_found: list[Forecaster] = []
for _name in (
    "lives.probability_sum lives.renewal experts.forecast experts.own_lives pools.forecast stock.steady_use "
    "stock.intermittent wear.trends wear.relations wear.calibrated costs.cost_line costs.calibrated"
).split():
    try:
        _found.append(importlib.import_module(f"{__package__}.{_name}").FORECASTER)
    except Exception as _error:
        print(f"skipped {_name}: {_error!r}", file=sys.stderr)

FORECASTERS = tuple(_found)
