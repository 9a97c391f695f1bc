"""The manual's examples run, its links lead somewhere, and its references match the declarations."""

import doctest
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import pipelines
from pipelines.cli import main
from tests.reviews import TABLES_ONLY
from trendcore.simulation import draw_book

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/walkthrough.md", "docs/papers.md", "data/README.md"])
def test_a_pages_commands_and_examples_run(page, tmp_path, monkeypatch):
    text = (ROOT / page).read_text(encoding="utf-8")
    for folder in ("config", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    if "losses.xlsx" in text:  # The reader's own file.
        draw_book("loss_run", years=5, claims=200).frame.write_excel("losses.xlsx")
    commands = 0
    for language, block in re.findall(r"```(sh|toml)\n(.*?)```", text, re.S):
        if language == "toml":  # The walkthrough has its reader add these keys.
            Path("losses.toml").write_text(Path("losses.toml").read_text("utf-8") + block, "utf-8")
        for line in re.findall(r"^trendcore (?!serve|demo).*", block, re.M):
            _, command, *arguments = shlex.split(line, comments=True)
            # The flow has tests of its own, which share one server.
            direct = ["--direct"] * (command in ("run", "backfill") and "--direct" not in arguments)
            assert main([command, *arguments, *direct]) == 0, arguments
            commands += 1
    assert commands
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("example", sorted((ROOT / "config").glob("*.toml")), ids=lambda path: path.name)
def test_each_example_review_covers_the_true_b_of_the_bundled_book(example, tmp_path):
    verdict = pipelines.review(example, out=tmp_path, overrides=TABLES_ONLY)["verdicts"].row(0, named=True)
    assert verdict["lower"] < 0.02 < verdict["upper"]


def test_the_reference_pages_are_current():
    for page, lines in runpy.run_path(str(ROOT / "docs" / "generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / page).read_text(encoding="utf-8") == "\n".join(lines()), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
        target, _, anchor = link.partition("#")
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in {
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            }
