"""The page of API reference, from the docstrings."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

from docs.docstrings import (
    entries,
    exported,
    member_docstring,
    members,
    own_docstring,
    result_classes,
    sections,
)

#: The page's headings in order, each with the modules whose names stand under it.
TOPICS = {
    "Claims": ("trendcore.claims", "trendcore.book"),
    "The verdict": ("trendcore.diagnosis",),
    "The severity model and the factors to file": ("trendcore.severity", "trendcore.filing"),
    "Lange's increased limits": ("trendcore.limits", "trendcore.layer_pricing"),
    "Year-by-year exhibits": ("trendcore.exhibits",),
    "Distributions": ("trendcore.distributions",),
    "Fitting": ("trendcore.fitting",),
    "Trend by size": ("trendcore.size_trend", "trendcore.trends"),
    "Trend in a layer": ("trendcore.layer_trend",),
    "Runs": ("pipelines",),
    "Others": ("trendcore",),
}

#: Released members that are internal in spirit, and are left off the page.
INTERNAL = {
    "Book": ("each", "by_year"),
    "Distribution": ("log_survival", "log_size", "log_layer", "log_density"),
    "Family": ("likelihoods",),
    "KaplanMeier": ("from_observations", "step_at", "survival_after", "thinned"),
}

INTRODUCTION = """\
<!-- Written by `make docs` from the docstrings. -->

# API reference

`import trendcore as tc` gives the mathematics, and `import pipelines` the runs. Money is in any one unit. A rate is a
fraction (0.05 for 5%), and a factor or change is a multiple (1.05). An argument out of range raises `OutOfRange`.
`tc.__version__` is the version. The examples take `numpy` as `np` and `polars` as `pl`, and the names on this page as
imported.
"""

INTERNAL_NAMES = """\
## Internal in spirit

These were released, so they keep working, but new programs shouldn't need them:

- `Book` and `FrameBook`, and a book's `each` and `by_year`. `Claims` is the way in, and checks far more.
- A distribution's `log_survival`, `log_size`, `log_layer` and `log_density`, and a family's `likelihoods`. A subclass
  writes them; they don't check their arguments.
- `KaplanMeier.from_observations`, `step_at`, `survival_after` and `thinned`; `Fit.estimate` and its `neighbours`.
- `study` and `level.yearly` in what `diagnose` returns, and `ladder` and `sample` in what `split_layers` returns. These
  hold working, and what is inside them may change.

A name that is neither on this page nor imported in one of the manual's examples is private, underscore or not.
"""


def api() -> Iterator[str]:
    topics: dict[str, dict[str, Any]] = {topic: {} for topic in TOPICS}
    for path, value in exported().items():
        topic = next(topic for topic, modules in TOPICS.items() if value.__module__.startswith(modules))
        topics[topic][path.removeprefix("trendcore.")] = value
    topics["Claims"] = {"Claims": topics["Claims"]["Claims"], **topics["Claims"]}
    topics = {topic: names for topic, names in topics.items() if names}
    yield INTRODUCTION
    yield from ("| Topic | Names |", "| --- | --- |")
    for topic, names in topics.items():
        links = (f"[{name}](#{_anchor(_heading(name, value))})" for name, value in names.items())
        yield f"| {topic} | {', '.join(links)} |"
    yield ""
    described: set[type] = set()
    for topic, names in topics.items():
        yield f"## {topic}\n"
        for name, value in names.items():
            yield f"### {_heading(name, value)}\n"
            if not (inspect.isclass(value) and issubclass(value, BaseException)):
                yield f"`{name}{_signature(value)}`\n"
            yield from _docstring(value)
            for kind in result_classes(value):
                if kind not in described:
                    described.add(kind)
                    yield f"#### The result: {kind.__name__}\n"
                    yield from _docstring(kind)
    yield INTERNAL_NAMES


def _heading(name: str, value: Any) -> str:
    """Anchors ignore case, so `Fit` and `fit` need more than their names."""
    return f"class {name}" if inspect.isclass(value) else name


def _anchor(heading: str) -> str:
    return heading.lower().replace(".", "").replace(" ", "-")


class _Ellipsis:
    def __repr__(self) -> str:
        return "..."


def _signature(function: Any) -> str:
    """Names and short defaults; the docstring says what each takes."""
    arguments = [
        argument.replace(annotation=argument.empty, default=_default(argument))
        for name, argument in inspect.signature(function).parameters.items()
        if name != "self"
    ]
    return str(inspect.Signature(arguments))


def _default(argument: inspect.Parameter) -> Any:
    short = re.fullmatch(r"[^<{]{1,30}", repr(argument.default))
    return argument.default if short or argument.default is argument.empty else _Ellipsis()


def _docstring(value: Any) -> Iterator[str]:
    for heading, text in sections(own_docstring(value)).items():
        if heading in ("Parameters", "Attributes"):
            yield from (f"| {heading[:-1]} | Meaning |", "| --- | --- |")
            for names, meaning in entries(text).items():
                yield f"| `{'`, `'.join(names.split(', '))}` | {_cell(meaning)} |"
            yield ""
        elif heading in ("Returns", "Raises"):
            yield from (f"{heading} `{kind}`. {meaning}\n" for kind, meaning in entries(text).items())
        else:
            yield re.sub(r"^>>> .*(?:\n.+)*", "```pycon\n\\g<0>\n```", text, flags=re.M) + "\n"
    if inspect.isclass(value):
        yield from _members(value)
        if bases := [base.__name__ for base in value.__mro__[1:] if base in exported().values()]:
            yield f"It also has the members of [{bases[0]}](#class-{bases[0].lower()}).\n"


def _members(kind: type) -> Iterator[str]:
    hidden = {name for owner in kind.__mro__ for name in INTERNAL.get(owner.__name__, ())}
    shown = {name: member for name, member in members(kind).items() if name not in hidden}
    if shown:
        yield from ("| Member | Gives |", "| --- | --- |")
        for name, member in shown.items():
            call = _signature(member) if callable(member) else ""
            parts = sections(member_docstring(kind, name))
            arguments = (f"`{names}`: {text}" for names, text in entries(parts.get("Parameters", "")).items())
            yield f"| `{name}{call}` | {_cell(' '.join([parts[''].partition('>>>')[0], *arguments]))} |"
        yield ""


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")
