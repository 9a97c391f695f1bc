"""The manual's commands for a Prefect server and a worker on different machines."""

import re
from urllib.parse import urlsplit

from tests.pipelines.engine.reviews import ROOT


def test_the_server_listens_where_the_worker_looks_and_they_share_a_secret():
    recipe = (ROOT / "docs/operations.md").read_text(encoding="utf-8").partition("### In production")[2]
    host, port = re.search(r"prefect server start --host (\S+) --port (\d+)", recipe).groups()
    exported = dict(re.findall(r"(PREFECT_\w+)=(\S+)", recipe))
    assert urlsplit(exported["PREFECT_API_URL"]).netloc == f"{host}:{port}"
    assert exported["PREFECT_API_AUTH_STRING"] == exported["PREFECT_SERVER_API_AUTH_STRING"]
