"""Why a table cannot be read, and the settings that would let it be."""

import json


class Refusal(Exception):
    """`reason` gives cause and fix. `settings` are the lines of a [[files]] block that it leads up to."""

    def __init__(self, reason: str, *settings: str) -> None:
        super().__init__(reason, *settings)
        self.reason = reason
        self.settings = settings

    def message(self, name: str, sheet: str | None = None) -> str:
        if not self.settings:
            return self.reason
        scope = [f"pattern = {quoted(name)}", *([f"sheet = {quoted(sheet)}"] if sheet else [])]
        return "\n".join([self.reason, "[[files]]", *scope, *self.settings])


def quoted(text: str) -> str:
    """The text as a TOML string."""
    return json.dumps(text, ensure_ascii=False)


def shown(text: str, most: int = 60) -> str:
    """Users' text, quoted and cut to fit in a message."""
    return quoted(text if len(text) <= most else f"{text[:most]}...")


def listed(texts: list[str], most: int = 30) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(shown, texts[:most])) + more


def rows_named(numbers: list[int], most: int = 5) -> str:
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"row{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers[:most]))}{more}"
