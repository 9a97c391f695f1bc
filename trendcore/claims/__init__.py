"""The one validated way in: a loss run as `Claims`, and the rules that make it one."""

from trendcore.claims.claims import Claims, ExcludedRowsWarning
from trendcore.claims.rules import ClaimRules

__all__ = ["ClaimRules", "Claims", "ExcludedRowsWarning"]
