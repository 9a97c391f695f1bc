"""How each public claim file is reviewed. Paths are names in the folder that CONTRIBUTING.md describes."""

#: FEMA's codes for the deductible on a building, in dollars.
FLOOD_DEDUCTIBLES = dict(
    zip(
        "H90F1G2345ABCDE",
        [200, 750, 500, 1_250, 1_000, 1_500, 2_000, 3_000, 4_000, 5_000, 1e4, 1.5e4, 2e4, 2.5e4, 5e4],
        strict=True,
    )
)

REVIEWS = {
    "australian-auto-bi": {
        "input": {
            "paths": ["australian-auto-bi.csv"],
            "columns": {
                "amount": "AggClaim",
                "loss_date": "AccDate",
                "report_date": "ReportDate",
                "settlement_date": "FinDate",
                "size_class": "InjType1",
            },
        },
        "limits": {"basic": 25e3, "layers": [1e5, 2.5e5, 1e6]},
    },
    "nfip": {
        "review": {"years": [2004, 2024]},
        "input": {
            "paths": ["nfip-claims-nyc.parquet"],
            "columns": {
                "amount": "amountPaidOnBuildingClaim",
                "year": "yearOfLoss",
                "deductible": "buildingDeductibleCode",
                "limit": "totalBuildingInsuranceCoverage",
            },
            "codes": {"deductible": FLOOD_DEDUCTIBLES},
        },
        "truncation": {"method": "rate", "rate": 0.035, "point": 6e3, "base_year": 2011},
        "trend": {"pairs": [[2011, 2021]], "sizes": [1e4, 2.5e4, 5e4, 1e5]},
        "limits": {"basic": 25e3, "layers": [5e4, 1e5, 2.5e5]},
    },
    "norwegian-fire": {
        "input": {"paths": ["norwegian-fire.csv"], "columns": {"amount": "Loss", "year": "Year"}},
        "truncation": {"method": "rate", "rate": 0.0, "point": 500},
        "fit": {"families": ["single_pareto", "pareto", "lognormal", "burr"]},
        "limits": {"basic": 1e3, "layers": [5e3, 25e3]},
    },
    "wisconsin": {
        "input": {
            "paths": ["wisconsin-claims.csv"],
            "columns": {"amount": "Claim", "year": "Year", "deductible": "Deduct"},
            "amounts": "ground_up",
        },
        "exposure": {"path": "wisconsin-policies.csv", "amount": "BCcov", "year": "Year"},
        "truncation": {"method": "frequency", "point": 5e3},
        "diagnosis": {"hold_constant": ["EntityType"]},
        "limits": {"basic": 25e3, "layers": [1e5, 5e5, 1e6]},
    },
}
