"""Every accuracy figure in one run: `make accuracy DATA=folder`. docs/accuracy.md lists the files it needs."""

import argparse
import sys
from itertools import chain
from pathlib import Path

from . import (
    accuracy_budget,
    accuracy_demand,
    accuracy_field_fleets,
    accuracy_field_wear,
    accuracy_fleets,
    accuracy_stock,
    accuracy_unlike_fleets,
    accuracy_wear,
)
from .printing import print_tables

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the public data sets")
    parser.add_argument("--peers", type=Path, help="the Python of the environment that has the peers")
    arguments = parser.parse_args()
    field = (
        subject.measure(arguments.data, arguments.peers) for subject in (accuracy_field_fleets, accuracy_field_wear)
    )
    others = (accuracy_fleets, accuracy_wear, accuracy_demand, accuracy_stock, accuracy_budget)
    measured = chain(field, (subject.measure(arguments.data) for subject in others), [accuracy_unlike_fleets.measure()])
    sys.exit(not print_tables(chain.from_iterable(measured)))
