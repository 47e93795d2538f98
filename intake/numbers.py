"""Numbers as people and accounting systems write them."""

import numpy as np
import pyarrow as pa

from .arrow import as_numpy, distinct, matches, pc, replaced
from .evidence import Question, TwoWays
from .grid import Cells
from .parsed import is_empty

DECIMAL_MARK = Question("decimal_mark", (".", ","), ("a decimal point", "a decimal comma"))

_TAGS = {
    "$": r"(?:us|au?|ca?)?\$|usd|aud|cad",
    "€": "€|eur",
    "£": "£|gbp",
    "₽": r"₽|rub|rur|руб(?:лей|ля|ль)?\.?|[рp]\.|р",
    "₸": r"₸|kzt|тг\.?|тенге",
    "₴": r"₴|uah|грн\.?",
    "₮": "₮|mnt",
    "¥": "¥|cny|jpy",
    "₹": "₹|inr",
    "CHF": "chf",
    "BYN": "byn",
    "pcs": r"pcs?\.?|ea|шт\.?",
    "mm": "mm|мм",
    "%": "%",
}
_TAG = f"(?:{'|'.join(_TAGS.values())})"
_DRESSED = (
    rf"(?i)^(?P<before>(?:[-+( ]|{_TAG})*)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?(?:e[-+]?\d+)?)"
    rf"(?P<after>(?:[-) ]|{_TAG})*)$"
)
_SIGNS = {"": "", "+": "", "-": "-", "|-": "-", "(|)": "-"}


def _pattern(decimal: str, thousands: str) -> str:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (thousands, " ", "'"))
    lakhs = rf"[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}" if thousands == "," else grouped
    return rf"-?(?:(?:\d+(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d+)?|(?:{grouped}|{lakhs})(?:{decimal}\d*)?)"


_WITH_POINT, _WITH_COMMA = _pattern(r"\.", ","), _pattern(",", r"\.")


class Numbers:
    """A column read with a decimal point and with a decimal comma."""

    def __init__(self, cells: Cells) -> None:
        self.tags: dict[str, np.ndarray] = {}
        """The cells that carry each currency or unit."""
        self.is_empty = np.zeros(len(cells), bool)
        text = cells.text
        is_dressed = ~matches(text, r"-?\d[\d.,]*")
        if is_dressed.any():
            words, places = distinct(text.filter(is_dressed))
            bare, tags = _undressed(words)
            text = replaced(text, is_dressed, bare.take(places))
            self.is_empty[is_dressed] = (is_empty(words) | matches(words, f"(?i){_TAG} *- *|- *{_TAG}|нет"))[places]
            for tag, has_it in tags.items():
                self.tags[tag] = np.zeros(len(cells), bool)
                self.tags[tag][is_dressed] = has_it[places]
        with_point = _values(text, _WITH_POINT, ".", ",")
        with_comma = np.where(cells.is_number, with_point, _values(text, _WITH_COMMA, ",", "."))
        self.two_ways = TwoWays(cells.text, (with_point, with_comma))

    def take_points_as_decimal(self) -> None:
        """Settles 1.234, but not 1,234."""
        with_point, with_comma = self.two_ways.ways
        is_settled = self.two_ways.in_doubt & (np.abs(with_point) < np.abs(with_comma))
        self.two_ways = TwoWays(self.two_ways.text, (with_point, np.where(is_settled, np.nan, with_comma)))


def _undressed(words: pa.Array) -> tuple[pa.Array, dict[str, np.ndarray]]:
    """Each text as an optional minus and its digits and marks; "" if it is no number."""
    if not pc.all(pc.string_is_ascii(words)).as_py():
        # Full-width digits and all kinds of space become plain ones, but m² must not become m2, nor 10² 102.
        words = pc.utf8_normalize(pc.replace_substring_regex(words, r"\p{No}", "?"), "NFKC")
        words = pc.replace_substring(pc.replace_substring_regex(words, "[−–‒‐]", "-"), "’", "'")
    words = pc.replace_substring_regex(words, '^\'|^="(.*)"$', r"\1")
    parts = pc.extract_regex(words, _DRESSED)
    before, digits, after = (pc.struct_field(parts, name).fill_null("") for name in ("before", "digits", "after"))
    dresses, places = distinct(pc.binary_join_element_wise(before, after, pa.scalar("|", before.type)))
    marks = pc.replace_substring_regex(dresses, f"(?i){_TAG}| ", "").to_pylist()
    signs = pa.array([_SIGNS.get(mark.removesuffix("|")) for mark in marks], digits.type).take(places)
    bare = pc.binary_join_element_wise(signs, digits, pa.scalar("", digits.type)).fill_null("")
    tags = {tag: matches(dresses, f"(?i)(?:.*[^\\pL])?(?:{pattern})(?:[^\\pL].*)?") for tag, pattern in _TAGS.items()}
    return bare, {tag: has_it[places] for tag, has_it in tags.items() if has_it.any()}


def _values(text: pa.Array, pattern: str, decimal: str, thousands: str) -> np.ndarray:
    fits = matches(text, pattern)
    plain = text.filter(fits)
    for mark in (thousands, " ", "'"):
        plain = pc.replace_substring(plain, mark, "")
    values = np.full(len(text), np.nan)
    values[fits] = as_numpy(pc.replace_substring(plain, decimal, ".").cast(pa.float64()))
    return np.where(np.isfinite(values), values + 0.0, np.nan)  # Adding zero turns -0 into 0.
