"""A search for a class's name finds one class."""

import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def test_each_class_has_a_name_of_its_own():
    homes = defaultdict(list)
    for folder in ("trendcore", "pipelines", "benchmarks"):
        for path in (ROOT / folder).rglob("*.py"):
            for name in re.findall(r"^class ([A-Z]\w*)", path.read_text(encoding="utf-8"), re.M):
                homes[name].append(path.relative_to(ROOT).as_posix())
    assert "Claims" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
