"""The notices that say a claims file may not mean what its review file says."""

#: `check` lists these apart, and a run's summary leaves none of them out.
SUSPICIOUS = (
    "absurd_amount",
    "stray_years",
    "dates_after_cut",
    "amounts_after_cut",
    "valuations_shrink",
    "negative_reserves",
    "reserve_unused",
    "amounts_look_net",
    "identical_files",
    "formulas_not_calculated",
    "repeated_ids",
    "other_units",
    "unexplained_cap",
    "unexplained_threshold",
    "total_as_claim",
)
