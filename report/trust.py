"""Whether the data and the answers can be trusted: promised against held, and the rows set aside."""

from dataclasses import dataclass
from functools import cached_property

from ..schemas.inputs import DATASETS
from ..schemas.source import Measure, Row
from ..schemas.wording import counted, listed
from .blocks import Field, listing
from .charts import Chart, Mark
from .dossier import Published
from .sections import Card, Line, Panel, Section
from .wording import percent, words

_FEW_CASES = 20
_STATUS_LINES = {"failed": "could not be computed", "stale": "from old records", "too_few_data": "on thin evidence"}


@dataclass(frozen=True)
class Trust:
    published: Published
    most: int
    """Rows of a list."""

    @cached_property
    def _faults(self) -> dict[bool, int]:
        """Open faults, by whether they are of a whole file."""
        measures: dict[str, Measure] = {"all": ("count", "file"), "in_rows": ("count", "row_number")}
        found = self.published.tables.totals("rejected_rows", measures, where={"is_open": True})[0]
        return {True: found["all"] - found["in_rows"], False: found["in_rows"]}

    @cached_property
    def _datasets(self) -> list[Row]:
        rows = []
        for name, table in DATASETS.items():
            if not self.published.has_rows(name):
                continue
            measures: dict[str, Measure] = {"rows": ("count", "file")}
            if table.dated_by:
                measures |= {"first_on": ("min", table.dated_by), "last_on": ("max", table.dated_by)}
            found = self.published.tables.totals(name, measures, where=self.published.known(name))[0]
            rows += [{"dataset": name, "first_on": None, "last_on": None} | found] * bool(found["rows"])
        return rows

    @cached_property
    def _similar_count(self) -> int:
        return self.published.tables.count("similar_names")

    def card(self) -> Card:
        title = "Can it be trusted?"
        if not self._datasets and not any(self._faults.values()):
            return Card(title, "data", "No data", "Put files in the site's inbox and run again.")
        lines = [*self._promise_lines(), *self._data_lines(), *self._answer_lines()]
        tones = [line.tone for line in lines]
        tone = "bad" if "bad" in tones else "warn" if "warn" in tones else "good"
        figure = {"bad": "Check first", "warn": "With care", "good": "No warnings"}[tone]
        latest = max((row["last_on"] for row in self._datasets if row["last_on"]), default=None)
        detail = counted(sum(row["rows"] for row in self._datasets), "record")
        detail += f", the latest of {latest}" if latest else ""
        return Card(title, "trust", figure, detail, sorted(lines, key=lambda line: line.tone != "bad"), tone)

    def _promise_lines(self) -> list[Line]:
        used = [score for score in self.published.scores if score["is_recommended"] and score["cases"]]
        if broken := [score for score in used if score["is_broken"]]:
            return [
                Line(
                    f"Bounds for {words(score['question'])} held in {percent(score['held_rate'])} of cases, "
                    f"not the promised {percent(score['promised_rate'])}",
                    tone="bad",
                )
                for score in broken
            ]
        if not used:
            why = "the history is too short to test them" if self.published.scores else "not yet tested on this site"
            return [Line(f"Bounds: {why}", tone="warn")]
        cases = sum(score["cases"] for score in used)
        held = sum(score["cases"] * score["held_rate"] for score in used) / cases
        text = f"The plan's bounds held in {percent(held)} of {counted(cases, 'past case')}"
        if cases < _FEW_CASES:
            return [Line(f"{text}, too few to be sure", tone="warn")]
        return [Line(f"{text}; none clearly broke its promise", tone="good")]

    def _data_lines(self) -> list[Line]:
        lines = []
        if self._faults[True]:
            lines.append(Line(f"{counted(self._faults[True], 'file')} could not be read", tone="bad"))
        if self._faults[False]:
            lines.append(Line(f"{counted(self._faults[False], 'fault')} in rows set aside", tone="warn"))
        lines = lines or [Line("No row or file is set aside", tone="good")]
        return lines + [Line(f"{counted(self._similar_count, 'name')} like another", tone="warn")] * bool(
            self._similar_count
        )

    def _answer_lines(self) -> list[Line]:
        counts = [
            {
                row["status"]: row["rows"]
                for row in self.published.tables.totals(table, {"rows": ("count", "status")}, ["status"], where)
            }
            for table, where in (("order_plan", None), ("residual_life", {"is_recommended": True}))
        ]
        lines = []
        for status, what in _STATUS_LINES.items():
            nouns = [
                counted(found[status], *noun)
                for found, noun in zip(counts, (("part",), ("series", "series")), strict=True)
                if status in found
            ]
            lines += [Line(f"{listed(nouns)} {what}", tone="bad" if status == "failed" else "warn")] * bool(nouns)
        return lines

    def promises(self) -> Section:
        scores = [score for score in self.published.scores if score["cases"]]
        title = "Promised against held"
        if not scores:
            why = (
                "The history is too short to replay: no past forecast has a known outcome yet."
                if self.published.scores
                else "The bounds have not been tested on this site's history. The command wearcast backtest does that."
            )
            return Section("trust", "Trust", title, why)
        names = [f"{words(score['question'])}: {score['method']}" for score in scores]

        def ranges(name: str, is_used: bool, colour: str) -> Mark:
            rows = [pair for pair in zip(names, scores, strict=True) if bool(pair[1]["is_recommended"]) == is_used]
            held, low, high = ([row[f"held_{end}"] for _, row in rows] for end in ("rate", "lower", "upper"))
            return Mark("ranges", name, held, [label for label, _ in rows], colour, low, high)

        marks = [
            Mark("ticks", "Promised", [score["promised_rate"] for score in scores], names, "red"),
            ranges("Held, methods used in the plan", True, "blue"),
            ranges("Held, other methods", False, "grey"),
        ]
        chart = Chart("How often each bound held, with its 95% interval", marks, "", "", "full_share", "names")
        fields = (
            Field("Question", "question", "code"),
            Field("Method", "method"),
            Field("Used", lambda row: row["is_recommended"] or None, "flag"),
            Field("Cases", "cases", "number"),
            Field("Promised", "promised_rate", "percent"),
            Field("Held", "held_rate", "percent", lambda row: row["is_broken"]),
            Field("Promise", lambda row: "broken" if row["is_broken"] else None, "code"),
            Field("Loss", "loss", "number"),
            Field("Pieces short", "shortage_quantity", "number"),
            Field("Left over", "leftover_quantity", "number"),
            Field("Note", "note", "prose"),
        )
        lead = (
            f"Run {scores[0]['run_id']} replayed the site at past dates up to {scores[0]['as_of']}, seeing only what "
            "was known then. A promise counts as broken when the whole interval lies below it. A lower loss is better."
        )
        return Section("trust", "Trust", title, lead, [chart], [Panel("", listing(fields, scores))])

    def data(self) -> Section:
        tables, total = self.published.tables, sum(self._faults.values())
        place = (Field("File", "file"), Field("Sheet", "sheet"))
        # Refused files come first, then as many faults from each file, so that one cannot crowd out the rest.
        faults = tables.records("rejected_rows", where={"is_open": True, "row_number": None}, limit=self.most)
        loads = tables.totals("rejected_rows", {"rows": ("count", "row_number")}, ["load_id"], {"is_open": True})
        faulty = [row["load_id"] for row in loads if row["rows"]][::-1][: min(self.most, 20)]
        for load_id in faulty:
            share = self.most if total <= self.most else self.most // len(faulty)
            faults += tables.records("rejected_rows", where={"load_id": load_id}, order_by=["row_number"], limit=share)
        fault_fields = (
            *place,
            Field("Row", "row_number", "serial"),
            Field("Column", "column_name"),
            Field("Value", "value"),
            Field("Reason", "reason", "prose"),
        )
        dataset_fields = (
            Field("Dataset", "dataset"),
            Field("Records", "rows", "number"),
            Field("First", "first_on", "date"),
            Field("Latest", "last_on", "date"),
        )
        name_fields = (Field("Kind", "column_name"), Field("Name", "name"), Field("Looks like", "similar_to"))
        similar = tables.records("similar_names", limit=self.most) if self._similar_count else []
        panels = [
            Panel("Set aside", listing(fault_fields, faults, total, "the table rejected_rows")),
            Panel(
                "Names that differ only in case or look-alike letters, and are kept apart",
                listing(name_fields, similar, self._similar_count, "the table similar_names"),
            ),
            Panel("Records behind this run", listing(dataset_fields, self._datasets)),
        ]
        lead = (
            "What is set aside counts in no answer. Mend the file and run again." if total else "Nothing is set aside."
        )
        return Section("data", "Data", "Data and rows set aside", lead, panels=panels)
