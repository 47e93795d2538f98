"""A site in a temporary folder, run in this process."""

import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd

from wearcast.flows.pipeline import run_pipeline
from wearcast.flows.progress import Progress
from wearcast.flows.run import Request
from wearcast.flows.sites import make_site
from wearcast.schemas.site import Site
from wearcast.warehouse.reader import open_publication

WEARCAST = str(Path(sys.executable).with_name("wearcast"))


def wearcast(*arguments, **options):
    return subprocess.run([WEARCAST, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options)


class Scratch:
    def __init__(self, folder, example=None):
        self.root = make_site(folder, example).root
        self._clock = 1_700_000_000
        if example is None:
            self.settings("")

    @property
    def site(self):
        return Site.open(self.root)

    def settings(self, text):
        (self.root / "wearcast.toml").write_text(f"[schedule]\nsettle_seconds = 0\n{text}", encoding="utf-8")
        return self

    def drop(self, name, content):
        """Each file is a second newer than the one before."""
        path = self.root / "inbox" / name
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        self._clock += 1
        os.utime(path, (self._clock, self._clock))
        return self

    def run(self, as_of="2025-12-31", kind="manual", load_id=None):
        request = Request(kind, as_of and date.fromisoformat(as_of), load_id)
        return run_pipeline(self.site, request, Progress())

    def retract(self, load_id):
        return self.run(None, "retract", load_id)

    def rows(self, table, **where):
        with open_publication(self.site.warehouse) as publication:
            return publication.rows(table, where=where)

    def answers(self):
        """Every result table, without the run's id."""
        from wearcast.schemas.catalog import RESULTS

        with open_publication(self.site.warehouse) as publication:
            return {
                name: publication.rows(name, order_by=table.key).drop(columns="run_id")
                for name, table in RESULTS.items()
            }


def assert_same_answers(found, expected):
    assert any(len(frame) for frame in expected.values())
    for name, frame in expected.items():
        pd.testing.assert_frame_equal(found[name], frame, rtol=1e-9, atol=1e-12, obj=name)
