"""The summaries of the layers, fits and development, read back for the steps that price them."""

from collections.abc import Collection

import numpy as np
import polars as pl

from pipelines.steps.layer_frames import ladder_of, sample_of
from trendcore.arrays import Floats
from trendcore.limits import Ladder
from trendcore.limits.cost_levels import CappedTriangles, caps_for
from trendcore.limits.curves import Curves
from trendcore.limits.deductibles import Deductibles
from trendcore.limits.development import as_triangles
from trendcore.limits.experience import Experience
from trendcore.limits.occurrences import OccurrenceEffect
from trendcore.limits.price import DevelopedExperience

#: What `experience_of` and `developed_experience` read.
EXPERIENCE = ("layer_tops", "layer_sample", "policy_terms", "occurrence_cuts")
DEVELOPED = (
    *EXPERIENCE,
    "severity_curves",
    "grown_layers",
    "capped_triangles",
    "year_development",
    "development_errors",
)


def experience_of(
    tables: dict[str, pl.DataFrame], without: Collection[int] = ()
) -> tuple[Experience, Floats] | None:
    """The experience and its cuts by split limits; None if no claim is on a policy of the basic limit."""
    ladder = ladder_of(tables["layer_tops"])
    sample, terms, cuts = (
        tables[name].filter(~pl.col("year").is_in(list(without))) if without else tables[name]
        for name in EXPERIENCE[1:]
    )
    if terms.is_empty():
        return None
    year, reach, deductible, claims = (column.to_numpy() for column in terms)
    experience = Experience(
        ladder, *sample_of(sample, ladder), Deductibles(reach, deductible, claims), year.astype(np.int64)
    )
    year, reach, layer, cut = (column.to_numpy() for column in cuts)
    taken = np.zeros(experience.losses.shape)
    taken[experience.group(year, reach), layer] = cut
    return experience, taken


def developed_experience(tables: dict[str, pl.DataFrame], last_year: int) -> DevelopedExperience | None:
    """The years that can be developed; None if they have no claim on a policy of the basic limit."""
    layers = len(tables["layer_tops"])
    year, age, _, factors, claims = (
        column.to_numpy().reshape(-1, layers) for column in tables["year_development"]
    )
    year, age, claims = year[:, 0], age[:, 0], claims[:, 0]
    found = experience_of(tables, without=year[~(factors[:, 0] * claims > 0)].tolist())
    if found is None:
        return None
    experience, cuts = found
    place = np.searchsorted(year, experience.year)
    triangles, youngest = _triangles(tables["capped_triangles"], experience.ladder)
    grown = tables["grown_layers"]["losses"].to_numpy()
    return DevelopedExperience(
        experience=experience,
        curves=_curves(tables["severity_curves"]).of_years(experience.years),
        cuts=cuts,
        occurrences=OccurrenceEffect(experience.ladder, grown.reshape(2, -1, layers)) if len(grown) else None,
        factors=factors[place],
        claim_factors=claims[place],
        errors=tables["development_errors"]["error"].to_numpy().reshape(-1, layers),
        last_year=last_year,
        triangles=triangles,
        ages=(age[np.isin(year, experience.years)] - youngest) / 12,
    )


def _curves(severity_curves: pl.DataFrame) -> Curves:
    year, size, survival = (column.to_numpy() for column in severity_curves)
    points = int(np.searchsorted(year, year[0], side="right")) if len(year) else 1
    return Curves(year[::points].astype(np.int64), size[:points], survival.reshape(-1, points))


def _triangles(capped_triangles: pl.DataFrame, ladder: Ladder) -> tuple[CappedTriangles | None, int]:
    """Also their youngest age. None unless some year was valued twice."""
    shape = (-1, len(ladder), len(caps_for(ladder)))
    year, age, losses = (column.to_numpy().reshape(shape) for column in capped_triangles)
    year, age = year[:, 0, 0], age[:, 0, 0]
    if len(year) == len(np.unique(year)):
        return None, 0
    return CappedTriangles(ladder, np.unique(year), as_triangles(year, age, losses)), age.min()
