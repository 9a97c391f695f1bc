import re
import tomllib
from pathlib import Path

import pytest

from tests.pipelines.ingest.books import read, write
from trendcore import Claims

PAGE = (Path(__file__).parents[4] / "docs/input.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(
    r"```csv\n(.*?)```\s+(?:```toml\n(.*?)```)?.*?gives (\d+) claims, of ([\d,]+) in all", PAGE, re.DOTALL
)


@pytest.mark.parametrize("number", range(PAGE.count("```csv")))
def test_each_shape_in_the_manual_gives_the_claims_that_it_says(tmp_path, number):
    rows, keys, count, total = EXAMPLES[number]
    claims = Claims.of(read(write(tmp_path, rows), **tomllib.loads(keys).get("input", {})).book("all"))
    assert claims.count() == int(count)
    assert sum(map(claims.total, claims.years)) == pytest.approx(int(total.replace(",", "")))
