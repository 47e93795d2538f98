"""The format of the working database, and the steps that bring an older one up to it.

A release refuses a site whose format is higher than its own. So the format goes up whenever the release before
would misread a site, even if no stored row has to change.
"""

from collections.abc import Callable

from . import history
from .sql import Connection

FORMAT_VERSION = 3

Step = Callable[[Connection], None]

MIGRATIONS: dict[int, list[Step]] = {
    1: [],
    2: [history.from_tables],
}
"""For each format, the steps to the next one, in order.

New tables and columns need no step: they are added from their declarations, empty, before the first step runs.
All steps share one transaction, so a site is upgraded whole or not at all.
"""
