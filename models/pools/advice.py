"""Which options of a pool to show, and what to say about them."""

import math

import numpy as np

from ...schemas.wording import counted
from .chain import Chain
from .search import MOST_UNITS, Option, Search

_EVERY_SPARE_UP_TO = 20
"""Up to this many spares every number is shown, and beyond it a selection. A judgement of what a reader can scan."""
_BUSY_LOAD = 0.9
"""From this load on, the note also gives the answer for more crews. A judgement: queues grow steeply beyond it."""


def shown_options(search: Search, best: Option) -> set[Option]:
    """A few dozen options: the curve of spares through the best, the present one, and other numbers of crews."""
    current, chain = search.current, search.chain
    options = {Option(spares, best.crews) for spares in _spares_around(best.spares, current.spares)}
    options |= {Option(spares, current.crews) for spares in range(max(current.spares - 2, 0), current.spares + 3)}
    other_crews = {current.crews, best.crews + 1}
    if search.prices.has_crew_cost:
        other_crews |= set(range(max(best.crews - 2, 1), best.crews + 3))
    if current.crews < chain.crews_needed:
        other_crews.add(chain.crews_needed)
        options.add(Option(current.spares, chain.crews_needed))
    return options | {search.best_with(crews) for crews in other_crews}


def _spares_around(best: int, owned: int) -> set[int]:
    top = max(best, owned) + 4
    if top <= _EVERY_SPARE_UP_TO:
        return set(range(top + 1))
    near = best + np.arange(-3, 4)
    around = best + np.arange(-4, 5) * math.sqrt(best + 4)
    whole_range = np.linspace(0, max(top, 1.25 * best), 8)
    return {owned, *(round(spares) for spares in (*near, *around, *whole_range) if spares >= 0)}


def overload_note(chain: Chain, crews: int) -> str:
    """Empty when these crews keep up."""
    if crews >= chain.crews_needed:
        return ""
    return (
        f"With {counted(crews, 'crew')} the pool is overloaded and needs crews, not spares: failures bring work for "
        f"{chain.work:,.2f} crews, so it takes at least {chain.crews_needed:,} to keep up."
    )


def recommendation_note(search: Search, best: Option, missing_costs: list[str]) -> str:
    chain, prices, current = search.chain, search.prices, search.current
    sentences = [overload_note(chain, current.crews) or overload_note(chain, best.crews)]
    if not prices.are_known:
        sentences.append(f"The present spares and crews stand; to find the cheapest, give {', '.join(missing_costs)}.")
        return " ".join(filter(None, sentences))
    is_overloaded = best.crews < chain.crews_needed
    if is_overloaded and prices.has_crew_cost:
        sentences.append("At these prices that many crews would cost more than they save.")
    if best.spares < search.cheapest_spares(best.crews):
        sentences.append("Further spares would mostly wait for a crew; they are not advised even where they pay.")
    if not prices.has_crew_cost and _BUSY_LOAD * best.crews <= chain.work < MOST_UNITS:
        more = search.best_with(max(best.crews + 1, chain.crews_needed))
        sentences.append(
            f"With {counted(more.crews, 'crew')} the cheapest is {counted(more.spares, 'spare')}; "
            "give crew_cost_per_hour to weigh crews against spares."
        )
    if prices.spare == 0 and best.spares > 0:
        sentences.append("Spares are priced at nothing, so they are added until they make no difference.")
    if best.spares == MOST_UNITS:
        sentences.append(f"The search stops at {MOST_UNITS:,} spares.")
    return " ".join(filter(None, sentences))
