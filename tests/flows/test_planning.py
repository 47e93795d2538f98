"""The plan is the same however its parts are cut into chunks, and whichever of those came from the cache."""

import shutil

import made_up
import pytest
from scratch import Scratch, assert_same_answers

from wearcast.flows import planning
from wearcast.models.core import chunks

pytestmark = pytest.mark.slow


def in_chunks_of(parts, monkeypatch):
    monkeypatch.setattr(planning, "_SLOWNESS", chunks.CHUNK_SUBJECTS / parts)


@pytest.mark.parametrize(
    ("example", "as_of", "planning_lines", "parts"),
    [
        ("store", "2025-12-31", "budget = 20000\n", 150),
        ("oilfield", "2011-12-31", "budget = 500000\nservice_floor = 0.6\n", 2),
        ("railway", None, "budget = 3000\n", 2),
    ],
)
def test_chunks_do_not_change_the_plan(tmp_path, monkeypatch, example, as_of, planning_lines, parts):
    scratch = Scratch(tmp_path / "site", example)
    settings = scratch.root / "wearcast.toml"
    settings.write_text(settings.read_text().replace("\n[planning]\n", f"\n[planning]\n{planning_lines}"))
    scratch.run(as_of)
    whole = scratch.answers()
    for step in scratch.site.cache.glob("plan-*"):
        shutil.rmtree(step)
    in_chunks_of(parts, monkeypatch)
    scratch.run(as_of)
    assert len(list((scratch.site.cache / "plan-candidates").iterdir())) > 1
    assert_same_answers(scratch.answers(), whole)


def test_a_change_to_one_part_redoes_its_chunk_and_those_whose_share_of_the_budget_moves(scratch, monkeypatch):
    in_chunks_of(6, monkeypatch)
    listed = "part_id,unit_price,on_hand,lead_time_days\n" + "".join(f"item-{n},{n + 1},0,30\n" for n in range(6))
    made_up.fill(scratch, made_up.records(6)).drop("parts/all.csv", listed).run()
    planned, ordering = [], planning.Ordering
    monkeypatch.setattr(planning, "Ordering", lambda *given: planned.append(1) or ordering(*given))
    scratch.drop("parts/one.csv", "part_id,unit_price,on_hand,lead_time_days\nitem-0,1,3,30\n").run()
    assert len(planned) == 1
    assert scratch.rows("order_plan", part_id="item-0")["on_hand"].item() == 3

    scratch.settings("[planning]\nbudget = 150\n").run()
    before = scratch.rows("order_plan").set_index("part_id")["order_quantity"]
    scratch.drop("parts/two.csv", "part_id,unit_price,on_hand,lead_time_days\nitem-0,1,9999,30\n").run()
    quick = scratch.answers()
    assert (quick["order_plan"].set_index("part_id")["order_quantity"] - before).max() > 0
    shutil.rmtree(scratch.site.cache)
    scratch.run()
    assert_same_answers(quick, scratch.answers())
