"""Repair pools: their result tables."""

from .table import Column, Table, result_table

_POOL_ID = Column("pool_id", "text", "The pool.")
_SPARES = Column("spares", "integer", "Spare units owned under this option.")
_CREWS = Column("crews", "integer", "Repair crews under this option.")

POOL_OPTIONS = result_table(
    "pool_options",
    "One method's long-run measures of one pool with some number of spares and crews.",
    ("pool_id", "method", "spares", "crews"),
    _POOL_ID,
    Column("part_id", "text", "The part that a spare is ordered as."),
    _SPARES,
    _CREWS,
    Column("down_probability", "number", "The chance that any machine is down for want of a spare."),
    Column("units_down", "number", "The mean number of machines down; a series device counts as one machine."),
    Column("availability", "number", "The share of the time that a machine, or the series device, works."),
    Column("units_failed", "number", "The mean number of failed units, in repair or waiting for it."),
    Column("units_in_repair", "number", "The mean number of units being repaired."),
    Column("units_waiting", "number", "The mean number of failed units that wait for a crew."),
    Column("busy_crews", "number", "The mean number of crews at work; each repairs one unit."),
    Column("crew_load", "number", "Repair work that all units running would bring, over what the crews can do."),
    Column("is_overloaded", "flag", "True when `crew_load` is 1 or more: the pool needs crews, not spares."),
    Column("crews_needed", "integer", "The fewest crews that keep up with the failures of all units running."),
    Column("spares_cost", "number", "The price of all the spares."),
    Column("crews_cost", "number", "The cost of the crews over the amortisation time; empty if they have no price."),
    Column("downtime_cost", "number", "The expected cost of machines down over the amortisation time."),
    Column("total_cost", "number", "The sum of those costs; empty when spares or downtime cannot be priced."),
    Column("is_current", "flag", "True on the pool's present spares and crews, once for each method."),
    Column("is_recommended", "flag", "True on the one option of this pool to act on."),
)

POOL_STATES = result_table(
    "pool_states",
    "One state of one pool under its present or its recommended option; negligible states of large pools are left out.",
    ("pool_id", "method", "spares", "crews", "failed_units"),
    _POOL_ID,
    _SPARES,
    _CREWS,
    Column("failed_units", "integer", "Units in repair or waiting for it."),
    Column("units_down", "integer", "Machines down in this state."),
    Column("probability", "number", "The share of the time spent in this state."),
)

TABLES: tuple[Table, ...] = (POOL_OPTIONS, POOL_STATES)
