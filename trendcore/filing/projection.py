"""What every price from a severity model starts with: the date, the trend, and the curves at that date."""

from datetime import date
from functools import lru_cache

from trendcore.limits.years import future_date_of
from trendcore.ranges import require
from trendcore.severity import CurveDraws, SeverityModel

#: Claims that halve or double every year are a percentage written as a fraction.
LEAST_TREND, MOST_TREND = -0.5, 1.0


def checked_date(model: SeverityModel, future_date: date | None, trend: float | None) -> date:
    """The date to price, once it, the model and the trend are known to be in range."""
    if not hasattr(model, "curves"):
        raise TypeError(f"The model must be a SeverityModel, not a {type(model).__name__}: see fit_severity.")
    if trend is not None:
        require("trend", trend, above=LEAST_TREND, at_most=MOST_TREND)
    return future_date_of(future_date, model.policies.latest_year)


@lru_cache(maxsize=2)
def future_curves(model: SeverityModel, future_date: date, trend: float | None) -> CurveDraws:
    """The curves of all the policies. They are kept, since each of a filing's tables starts from them."""
    return model.curves(future_date, trend)
