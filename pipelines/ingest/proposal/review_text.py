"""A proposal, written as a commented review file."""

import json
import textwrap

from pipelines.ingest.proposal.columns import Proposal
from pipelines.ingest.usual_names import USUAL
from pipelines.settings.input import FormSettings

_WIDTH = 100
_FORM_EXAMPLES = {
    "sheet": ('"Claims"', "in a workbook of several sheets"),
    "encoding": ('"windows-1252"', "of a text file"),
    "decimal": ('"."', 'or ",", if 1,234 or 1.234 could be read both ways'),
    "date_order": ('"dmy"', 'or "mdy", if 6/12/2021 could be read both ways'),
}
_REST = """
# [input.defaults]                 # for empty cells
# limit = inf

# [exposure]                       # lets counts of claims speak too
# path = "policies.csv"
# year = "Year"
# amount = "Exposure"

# What follows is chosen from the claims, and reported, unless you set it.

# [truncation]
# point = 3_000                    # smaller claims are set aside; in the first year's money

# [trend]
# sizes = [10_000, 100_000]

# [limits]
# basic = 100_000
# layers = [250_000, 1_000_000]
"""


def review_text(proposal: Proposal, name: str, path: str, form: FormSettings) -> str:
    """TOML, in which each choice that needs a look is under a comment that starts with CHECK."""
    example = _quoted(proposal.classes[:1] or ["coverage"])
    lines = [
        "# Written by `trendcore init`. Read each CHECK, then try `trendcore check` and `trendcore run`.",
        "",
        "[review]",
        f"name = {_quoted(name)}",
        _beside("# years = [2016, 2025]", "first and last; or window = 10 for the latest ten"),
        _beside(f"# segment_by = {example}", "each segment is reviewed apart"),
        *_comment(f"Columns of a few labels: {', '.join(proposal.classes[:12])}" if proposal.classes else ""),
        "",
        "[input]",
        _beside(f"paths = {_quoted([path])}", "relative to this file"),
        *_check(proposal, "amounts"),
        _beside(f"amounts = {_quoted(proposal.amounts)}", '"net": what the policy paid; or "ground_up"'),
        _beside("# where = \"state <> 'TX'\"", "an SQL condition on the file's own columns"),
    ]
    for key, (value, meaning) in _FORM_EXAMPLES.items():
        given = getattr(form, key)
        lines.append(f"{key} = {_quoted(given)}" if given else _beside(f"# {key} = {value}", meaning))
    lines += ["", _beside("[input.columns]", "role = the file's column")]
    for role in USUAL:
        lines += _check(proposal, role)
        if role in proposal.columns:
            lines.append(f"{role} = {_quoted(proposal.columns[role])}")
        if role in proposal.offered:
            lines.append(f"# {role} = {_quoted(proposal.offered[role])}")
    unused = [role for role in USUAL if role not in proposal.columns | proposal.offered]
    lines += _comment(f"Other roles: {', '.join(unused)}" if unused else "")
    for role, codes in proposal.codes.items():
        lines += ["", f"# [input.codes.{role}]", *(f"# {_quoted(code)} = " for code in codes)]
    return "\n".join(lines) + "\n" + _REST


def _quoted(value: object) -> str:
    """JSON's strings and lists are TOML's too, but for the delete character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _beside(line: str, comment: str) -> str:
    return f"{line:<34} # {comment}"


def _check(proposal: Proposal, key: str) -> list[str]:
    return _comment(f"CHECK: {proposal.checks[key]}") if key in proposal.checks else []


def _comment(text: str) -> list[str]:
    """Users' text can't break out of it."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _WIDTH)]
