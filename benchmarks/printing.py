"""Prints measured tables as Markdown, ready for the docs."""

from collections.abc import Iterable

import pandas as pd


def print_tables(tables: Iterable[tuple[str, pd.DataFrame]]) -> bool:
    """False if any row's `agrees` column says that two answers differ."""
    all_agree = True
    for title, table in tables:
        cells = table.round(3).astype(object).where(table.notna(), "").to_numpy()
        lines = [[str(name).replace("_", " ") for name in table.columns], ["---"] * table.shape[1], *cells]
        print(f"### {title}\n", *("| " + " | ".join(map(str, line)) + " |" for line in lines), "", sep="\n", flush=True)
        all_agree &= "agrees" not in table or bool(table["agrees"].dropna().all())
    return all_agree
