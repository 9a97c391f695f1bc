"""Small books for the report's tests, and a reader of the page's text."""

import json
from html.parser import HTMLParser

import polars as pl
import pytest

import pipelines
from trendcore.simulation import simulate

HOSTILE = (
    "</script><script>window.attacked = 1</script>",
    "<img src=x onerror='window.attacked = 1'>",
    "=1+1",
    "../x",
    '<b>%{x}</b> "&lt;" $a$',
    "<r>{{ 7 * 7 }} & </r>",
)
THIN = "<!-- thin"


def reviewed(out, claims, **settings):
    """A run without its report and workbook, which the tests write themselves."""
    settings["review"] = {"name": "book"} | settings.get("review", {})
    return pipelines.review(settings | {"output": {"report": False, "workbook": False}}, claims, out=out)


def about(values, rel):
    """To compare with a list that also holds text and empty cells."""
    return [pytest.approx(value, rel=rel) if isinstance(value, float) else value for value in values]


def plain_claims(**constants):
    return simulate("uniform", **({"years": 3, "claims": 300} | constants)).claims


def hostile_claims():
    """A segment for each hostile name, with the same names as its classes of size, and one of a single claim."""
    place = (pl.col("amount").rank("ordinal").over("year") - 1) * len(HOSTILE) // pl.len().over("year")
    claims = plain_claims(claims=600).with_columns(size_class=place.replace_strict(dict(enumerate(HOSTILE))))
    books = [claims.with_columns(line=pl.lit(name)) for name in HOSTILE]
    return pl.concat([*books, claims.head(1).with_columns(line=pl.lit(THIN))])


class Read(HTMLParser):
    """A page's visible text, its tags, and its charts' JSON by name."""

    def __init__(self, path):
        super().__init__()
        self.pieces, self.tags, self.charts = [], [], {}
        self._within = self._chart = None
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append((tag, attributes))
        self._within = attributes.get("type", tag)
        self._chart = attributes.get("data-name", self._chart)

    def handle_endtag(self, tag):
        self._within = None

    def handle_data(self, data):
        if self._within == "application/json":
            self.charts[self._chart] = json.loads(data)
        elif self._within not in ("script", "style"):
            self.pieces.append(data)
