"""How recent each dataset of a publication is."""

from datetime import date

from pydantic import BaseModel

from ..schemas.inputs import DATASETS
from .reader import Publication
from .snapshot import Moment


class Freshness(BaseModel):
    dataset: str
    rows: int
    last_loaded_at: Moment | None
    newest_record_on: date | None
    """None also for a dataset whose rows have no date."""


def freshness(publication: Publication) -> list[Freshness]:
    found = []
    for name, table in DATASETS.items():
        dates = [column.name for column in table.columns if column.kind == "date" and table.dated_by]
        newest = f"max(greatest({', '.join(dates)}))" if dates else "null"
        loaded = f"select max(loaded_at) from loads where dataset = '{name}' and status = 'loaded'"
        rows, last_loaded_at, newest_on = publication.query(f"select count(*), ({loaded}), {newest} from {name}")[1][0]
        found.append(Freshness(dataset=name, rows=rows, last_loaded_at=last_loaded_at, newest_record_on=newest_on))
    return found
