"""Which open orders to chase, and which to put off: each one's due date against the day on which it is needed."""

import numpy as np
import pandas as pd

from ...schemas.wording import counted
from ..core.days import dates_of, day_number, day_numbers
from ..core.forecaster import Context
from ..core.statuses import Statuses
from .course import Course
from .supply import Supply

PUT_OFF_DAYS = 90
"""An order is worth moving only if it comes this long before it is needed. A judgement: a quarter."""


def open_order_actions(
    coming: pd.DataFrame, plan: pd.DataFrame, course: Course, needs: pd.DataFrame, context: Context
) -> pd.DataFrame:
    """A row for each open order. It is needed when the stock and the orders before it no longer give the service level.

    `plan` has each part's on_hand, service_level, forecast_days, forecast_quantity, reorder_point and status columns.
    """
    part, today = coming["part"].to_numpy(), day_number(context.as_of)
    earlier = (coming.groupby("part")["quantity"].cumsum() - coming["quantity"]).to_numpy()
    on_hand, latest = plan["on_hand"].fillna(0.0).to_numpy(), np.ceil(plan["forecast_days"].to_numpy())
    shelf = Supply.of(on_hand, coming.iloc[:0], needs)
    needed = shelf.first_day_short(course, 1 - plan["service_level"].to_numpy(), latest, part, earlier)
    due = day_numbers(coming["due_on"]) - today
    is_overdue, is_needed = due < 0, np.isfinite(needed)
    # An order that restores the stock levels has its use, even if the forecast alone would not miss it.
    restores = on_hand[part] + earlier <= plan["reorder_point"].to_numpy()[part]
    if context.settings.planning.policy == "periodic":
        # The plan refills an empty shelf at once, so it must not then put that order off.
        restores |= (on_hand[part] + earlier <= 0) & (plan["forecast_quantity"].to_numpy()[part] > 0)
    is_sound = (plan["status"] == "ok").to_numpy()[part]
    is_early = np.minimum(needed, latest[part]) - np.fmax(due, 0) > PUT_OFF_DAYS
    puts_off = is_sound & ~restores & is_early & (~np.isnan(due) | ~is_needed)
    chases = ~puts_off & (
        is_overdue | (due > needed) | (np.isnan(due) & (needed < plan["lead_time_days"].to_numpy()[part]))
    )

    words = Statuses(len(coming))
    words.remark(is_overdue, lambda row: f"It is {counted(-due[row], 'day')} overdue.")
    words.remark(np.isnan(due), "It has no due date.")
    words.remark(needed == 0, "It is needed now.")
    words.remark(is_needed & (needed > 0), lambda row: f"Without it, the stock lasts {counted(needed[row], 'day')}.")
    words.remark(
        ~is_needed & is_sound, lambda row: f"Without it, the stock lasts over {counted(latest[part[row]], 'day')}."
    )
    words.remark(~is_needed & ~is_sound, "The part's forecast is too weak to say when it is needed.")
    words.remark(due > needed, lambda row: f"It is due {counted(due[row] - needed[row], 'day')} too late.")
    words.remark(restores & is_early, "It brings the stock back to its level.")
    about = plan.iloc[part]
    return coming[["order_id", "part_id", "quantity", "due_on"]].assign(
        action=np.select([chases, puts_off], ["chase", "put_off"], "keep"),
        needed_on=dates_of(today + needed),
        order_value=coming["quantity"] * about["unit_price"].to_numpy(),
        reason=words.columns()["note"],
        **{name: about[name].array for name in ("method", "status", "note")},
    )
