"""A proposal, written as a commented review file."""

import json
import re
import textwrap
from datetime import date

from pipelines.ingest.proposal.choices import Proposal
from pipelines.settings.input import ColumnSettings, FormSettings

_WIDTH = 100
_CHECK, _GUESS = "CHECK: ", "This is a GUESS, and a wrong one changes the price."
_MEANINGS = {
    "layout": 'what a row is: "claims", "transactions" or "bands"',
    "reserves": 'or "changes"',
    "amounts": '"net": what the policy paid; or "ground_up"',
    "year_basis": '"loss", "policy", "report" or "settlement"',
    "valued_at": "when the file was cut",
    "threshold": "smaller losses weren't listed",
    "max_invalid": "a larger share of unreadable rows stops the run",
}
_FORM_EXAMPLES = {
    "sheet": ('"Claims"', "in a workbook of several sheets"),
    "encoding": ('"windows-1252"', "of a text file"),
    "decimal": ('"."', 'or ",", if 1,234 or 1.234 could be read both ways'),
    "date_order": ('"dmy"', 'or "mdy" or "ymd", if 06/12/11 could be read in several ways'),
    "date_origin": ('"sas"', 'or "r" or "excel", if dates are day numbers'),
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

# [pricing]
# current = { "250000" = 1.19, "1M" = 1.55 }    # the factors in force, for a rate change
"""


def review_text(proposal: Proposal, name: str, path: str, form: FormSettings) -> str:
    """TOML, in which each choice that needs a look is under a comment that starts with CHECK."""
    example = _value(proposal.classes[:1] or ["coverage"])
    lines = [
        "# Written by `trendcore init`. Read each CHECK, then try `trendcore check` and `trendcore run`.",
        "",
        "[review]",
        f"name = {_value(name)}",
        _beside("# years = [2016, 2025]", "first and last; or window = 10 for the latest ten"),
        _beside(f"# segment_by = {example}", "each segment is reviewed apart"),
        *_comment(f"Columns of a few labels: {', '.join(proposal.classes[:12])}" if proposal.classes else ""),
        "",
        "[input]",
        _beside(f"paths = {_value([path])}", "relative to this file"),
    ]
    for key, meaning in _MEANINGS.items():
        lines += _check(proposal, key)
        if key in proposal.keys or key in proposal.checks:
            lines.append(_beside(f"{key} = {_value(proposal.keys.get(key, 'claims'))}", meaning))
    lines += _check(proposal, "where")
    lines.append(_beside("# where = \"state <> 'TX'\"", "an SQL condition on the file's own columns"))
    for key, (value, meaning) in _FORM_EXAMPLES.items():
        given = getattr(form, key) or proposal.keys.get(key)
        lines += _check(proposal, key)
        lines.append(f"{key} = {_value(given)}" if given else _beside(f"# {key} = {value}", meaning))
    lines += ["", _beside("[input.columns]", "role = the file's column"), *_columns(proposal)]
    for key, table in (("valuations", proposal.valuations), ("aliases", proposal.aliases)):
        if table:
            lines += ["", f"[input.{key}]", *_check(proposal, key)]
            lines += [f"{_value(heading)} = {_value(value)}" for heading, value in table.items()]
    for role, codes in proposal.codes.items():
        off = "" if proposal.column(role) else "# "
        lines += ["", f"{off}[input.codes.{role}]"]
        lines += [
            f"{off}{_value(code)} = {_value(meaning)}" if meaning else f"# {_value(code)} = "
            for code, meaning in codes.items()
        ]
    return "\n".join(lines) + "\n" + _REST


def checks_in(text: str) -> list[tuple[str, bool]]:
    """Each CHECK that a review file still has, and whether it is a guess that could change the price.

    >>> checks_in('# CHECK: "Paid" was chosen\\n#   over "Loss".\\namount = "Paid"')
    [('"Paid" was chosen over "Loss".', False)]
    """
    found = (check.replace("\n#  ", "") for check in re.findall(rf"(?m)^# {_CHECK}(.*(?:\n#   .*)*)", text))
    return [(check, check.endswith(_GUESS)) for check in found]


def _columns(proposal: Proposal) -> list[str]:
    lines, roles = [], list(ColumnSettings.model_fields)
    for role in roles:
        lines += _check(proposal, role)
        if role in proposal.missing:
            lines += _comment(f"The columns are: {', '.join(proposal.header[:200])}")
            lines.append(_beside(f'{role} = ""', "FILL IN"))
        elif (names := proposal.columns.get(role)) is not None:
            lines.append(f"{role} = {_value(names if names[1:] else ''.join(names))}")
        if role in proposal.offered:
            lines.append(f"# {role} = {_value(proposal.offered[role])}")
    others = [role for role in roles if role not in (*proposal.columns, *proposal.offered, *proposal.missing)]
    return [*lines, *_check(proposal, "unused"), *_comment(f"Other roles: {', '.join(others)}")]


def _value(value: object) -> str:
    """JSON's strings and lists are TOML's too, but for the delete character."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(entry)}" for key, entry in value.items()) + " }"
    if isinstance(value, float):
        return f"{value:_.12g}"
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _beside(line: str, comment: str) -> str:
    return f"{line:<34} # {comment}"


def _check(proposal: Proposal, key: str) -> list[str]:
    if key not in proposal.checks:
        return []
    return _comment(f"{_CHECK}{proposal.checks[key]} {_GUESS if key in proposal.guesses else ''}")


def _comment(text: str) -> list[str]:
    """Users' text can't break out of it."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    lines = textwrap.wrap(
        printable, _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [f"# {line}" for line in lines]
