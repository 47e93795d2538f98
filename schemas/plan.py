"""The tables that a planner acts on, and the scores that say how far to trust them."""

from .inputs import ASSET_ID, PARAMETER, PART_ID, SEVERITIES
from .table import Column, result_table

FREQUENCIES = ("frequent", "probable", "occasional", "remote", "improbable", "incredible")
RISK_CLASSES = ("intolerable", "undesirable", "tolerable", "negligible")

ORDER_PLAN = result_table(
    "order_plan",
    "What to order of one part, and by when.",
    ("part_id",),
    PART_ID,
    Column("description", "text", "The part's name."),
    Column("order_quantity", "number", "Pieces to order, in whole packs; with a budget, those funded."),
    Column("order_by", "date", "The last day to order; empty when nothing is needed."),
    Column("is_overdue", "flag", "Whether that day is before `as_of`."),
    Column("order_cost", "number", "Order quantity times price; empty when the price is unknown."),
    Column("reason", "text", "Why, in one sentence."),
    Column("required_quantity", "number", "The sum of the next four columns."),
    Column("forecast_quantity", "number", "What the recommended demand forecast requires."),
    Column("renewal_quantity", "number", "What assets reaching a limit within the horizon will take."),
    Column("waiting_quantity", "number", "Positions that failed lately and still wait for a spare."),
    Column("pool_quantity", "number", "Spares that repair pools are short of."),
    Column("on_hand", "number", "Pieces in the store; 0 when unknown."),
    Column("on_order", "number", "Pieces already ordered; 0 when unknown."),
    Column("needed_quantity", "number", "Requirement less stock, rounded up to the minimum order and pack."),
    Column("unfunded_quantity", "number", "The part of `needed_quantity` that the budget does not buy."),
    Column("shortage_probability", "number", "The chance of running short in the horizon after this order."),
    Column("expected_shortage", "number", "Issues expected to go unmet after this order."),
    Column("unit_price", "number", "The price of one piece."),
    Column("lead_time_days", "number", "Days from order to shelf; 0 when unknown."),
    Column("horizon_days", "number", "Order period plus lead time."),
    Column("service_level", "number", "The promised chance that the requirement covers demand."),
)

ASSET_ACTIONS = result_table(
    "asset_actions",
    "When to inspect, renew and order for one asset that is heading for the limit of one parameter.",
    ("asset_id", "parameter"),
    ASSET_ID,
    PARAMETER,
    Column("act_by", "date", "The end of the guaranteed life."),
    Column("inspect_by", "date", "When the next inspection is due."),
    Column("order_by", "date", "`act_by` less a lead time that holds at `confidence`; empty without a part."),
    Column("is_overdue", "flag", "Whether any of the three dates is before `as_of`, or the limit is passed."),
    Column("overdue", "text", "The gravest step that is late.", choices=("act", "inspect", "order")),
    Column("expected_on", "date", "When the limit is expected to be reached."),
    Column("part_id", "text", "The part that the renewal takes."),
    Column("quantity", "number", "How many."),
    Column("last_measured_on", "date", "The last reading."),
    Column("last_value", "number", "Its value."),
    Column("limit_value", "number", "The limit that is met first."),
    Column("limit_probability", "number", "The chance of reaching it within the order period."),
)

BUDGET_CURVE = result_table(
    "budget_curve",
    "One point on the curve of money against service, with the money spent where it helps most.",
    ("spend",),
    Column("spend", "number", "Money spent on parts that have a price."),
    Column("expected_shortage", "number", "Issues expected to go unmet."),
    Column("fill_rate", "number", "The expected share of issues met from stock."),
    Column("no_shortage_share", "number", "The expected share of parts with no shortage."),
)

RISKS = result_table(
    "risks",
    "The risk, within the order period, of one part's failures, or of one asset's failure or limit.",
    ("subject", "asset_id", "part_id", "parameter"),
    Column("subject", "text", "Whether the row is about a part or an asset.", choices=("part", "asset")),
    Column("asset_id", "text", "The asset; empty on a part's row."),
    Column("part_id", "text", "The part that fails or is renewed."),
    Column("parameter", "text", "The parameter, where the event is reaching a limit."),
    Column("expected_events", "number", "Expected failures of a part; for an asset, the chance of the event."),
    Column("failure_cost", "number", "The cost of one event."),
    Column("expected_loss", "number", "Expected events times their cost."),
    Column("loss_rank", "integer", "1 for the greatest expected loss among parts, and among assets."),
    Column("frequency", "text", "The frequency class of the events per year.", choices=FREQUENCIES),
    Column("severity", "text", "From the limit, or else from the part.", choices=SEVERITIES),
    Column("risk_class", "text", "From frequency and severity.", choices=RISK_CLASSES),
)

BACKTEST_SCORES = result_table(
    "backtest_scores",
    "How one method's bound held on one question when the site's history was last replayed.",
    ("question", "method"),
    Column(
        "question",
        "text",
        "What was forecast.",
        choices=("failures", "consumption", "residual_life", "operating_cost"),
    ),
    Column("cases", "integer", "Forecasts whose outcome can be judged."),
    Column("subjects", "integer", "The parts or series that they are about."),
    Column("promised_rate", "number", "How often the bound should hold."),
    Column("held_rate", "number", "How often it did."),
    Column("held_lower", "number", "The lower end of a 95% interval for that rate."),
    Column("held_upper", "number", "Its upper end."),
    Column("is_broken", "flag", "Whether the whole interval lies below the promise."),
    Column("loss", "number", "Mean scaled pinball loss; lower is better. Compare it within one question."),
    Column("shortage_quantity", "number", "For orders: mean pieces short per case."),
    Column("leftover_quantity", "number", "For orders: mean pieces left over per case."),
    Column("first_replay_on", "date", "The earliest date replayed."),
    Column("last_replay_on", "date", "The latest."),
    Column("is_recommended", "flag", "Whether this is the method that the plan uses for the question."),
)

TABLES = (ORDER_PLAN, ASSET_ACTIONS, BUDGET_CURVE, RISKS, BACKTEST_SCORES)
