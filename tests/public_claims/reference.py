"""Figures of the public claim files that were worked out without this project's code.

They come from numpy and scipy alone. The flood log-likelihoods were checked with prospicio 0.0.5, and the flood
lognormal fits and Kaplan-Meier values with R's survival package. Wisconsin's fits of 2010 are those printed in Frees
and others, *Loss Data Analytics*.
"""

import json
from pathlib import Path

REFERENCE = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))
