"""The verdict in one sentence for a pricing committee, with no term of the method in it."""

from trendcore.diagnosis.verdict import Doubt, Verdict

#: What made an artefact, as a phrase that can follow "only because".
_CAUSES = {
    "small_claims": "the number of small claims has changed",
    "deductibles": "deductibles hide a changing share of the small claims",
    "mix": "the mix of business has shifted",
    "limits": "the policy limits bought have shifted",
    "settlement_lag": "large claims settle later, and so meet other years' inflation",
    "maturity": "the years are not equally mature",
    "shared_with_control": "of something that the coverage used for comparison shows too",
}
_WHETHER = "whether large claims are growing faster than small ones"
_DOUBTS = {
    Doubt.NO_ESTIMATE: f"There are too few claims or years to tell {_WHETHER}.",
    Doubt.TWO_YEARS: f"Two years of claims are too few to tell {_WHETHER}.",
    Doubt.FEW_YEARS: f"Too few years can be compared to tell {_WHETHER}.",
    Doubt.FEW_CLAIMS: f"There are too few claims to tell {_WHETHER}.",
    Doubt.SCATTER: f"The years differ too much from one another to tell {_WHETHER}.",
    Doubt.TAIL_UNSURE: "Most claims are growing at one rate, but we can't rule out that the largest have lately "
    "begun to grow faster.",
    Doubt.OPPOSITE_SIGNS: f"The evidence on {_WHETHER} points both ways.",
    Doubt.THIN_CONTROL: "Large and small claims seem to grow at different rates, but the coverage used for "
    "comparison has too few claims to tell whether it does the same.",
    Doubt.UNEXPLAINED: "Large claims are growing at about the rate of the middle ones, but the pattern of sizes "
    "is changing in a way that we can't explain.",
}


def headline(verdict: Verdict) -> str:
    """The finding as a sentence that can stand alone."""
    pace = "faster" if verdict.faster else "more slowly"
    as_far_as = (
        f", as far as can be tested: up to about {round_sum(verdict.tested_up_to)}"
        if verdict.tested_up_to
        else ""
    )
    if verdict.name == "uniform":
        return f"Large and small claims are growing at the same rate{as_far_as}."
    if verdict.name == "varying":
        if large := verdict.large_claims:
            return (
                f"Since about {large.from_year}, claims above about {round_sum(large.from_size)} have been "
                f"growing {pace} than the rest."
            )
        return f"Large claims are growing {pace} than small ones."
    if cause := verdict.cause or verdict.apparent_cause:
        only = "only " if verdict.cause else ""
        seem = f"Large and small claims seem to grow at different rates {only}because {_CAUSES[cause]}"
        if verdict.supports_uniform:
            return f"{seem}; allowing for that, they grow alike{as_far_as}."
        return f"{seem}; allowing for that, a real difference can be neither shown nor ruled out."
    if verdict.doubt is Doubt.ONE_YEAR_DECIDES:
        return (
            f"Large claims seem to be growing {pace} than small ones, but that rests on {verdict.year} alone."
        )
    if verdict.doubt in (Doubt.WEAK_SIGNS, Doubt.CURVE_FLAT):
        return f"Large claims may be growing {pace} than small ones, but the evidence is too weak to rely on."
    return _DOUBTS[verdict.doubt or Doubt.NO_ESTIMATE]


def round_sum(size: float) -> str:
    """An amount to two significant figures.

    >>> round_sum(1_234_567), round_sum(0.456)
    ('1,200,000', '0.46')
    """
    return f"{float(f'{size:.2g}'):,.0f}" if size >= 10 else f"{size:.2g}"
