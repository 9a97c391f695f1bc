"""The tables of the year-by-year exhibits, each declared beside the result that fills it."""

from trendcore.exhibits.basic_limit import BASIC_LIMIT_TRENDS
from trendcore.exhibits.fits import FIT_CURVES, FIT_PARAMETERS, FITS
from trendcore.exhibits.models import TREND_MODELS
from trendcore.exhibits.sensitivity import TREND_SENSITIVITY
from trendcore.exhibits.surface import LAYER_SURFACE
from trendcore.exhibits.trends import SIZE_TRENDS
from trendcore.exhibits.years import YEARS

TREND_TABLES = (YEARS, FITS, FIT_PARAMETERS, FIT_CURVES, SIZE_TRENDS, TREND_SENSITIVITY)
LAYER_TREND_TABLES = (BASIC_LIMIT_TRENDS, TREND_MODELS, LAYER_SURFACE)
