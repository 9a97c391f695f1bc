"""The flows on one real server, which `trendcore serve` starts. The last two tests stop it."""

import json
import os
import shutil
import signal
import socket
import time
from contextlib import suppress
from types import SimpleNamespace

import httpx
import polars as pl
import psutil
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

import pipelines
from pipelines.cli import main
from tests.pipelines.engine.reviews import (
    ROOT,
    assert_same_tables,
    claims,
    ended,
    finish,
    made,
    runs_of,
    start,
    until,
    write_review,
)

#: A sixth field is the second.
SCHEDULE = '[schedule]\ncron = "* * * * * */10"\ntimezone = "America/New_York"\n'
BY_LINE = "review.segment_by=line"
SECRET = "actuary:of-the-users-own-choosing"


class RetryingWhenBusy(httpx.HTTPTransport):
    """The server answers 503 while its database is locked, and expects a retry, as Prefect's own client makes."""

    def handle_request(self, request):
        for _ in range(5):
            response = super().handle_request(request)
            if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                return response
            response.close()
            time.sleep(0.5)
        return super().handle_request(request)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    review, log = write_review(folder, extra=SCHEDULE), folder / "serve.log"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {"HOME": str(folder / "home"), "TRENDCORE_HOME": str(folder / "home/.trendcore")}
    url = f"http://127.0.0.1:{port}"
    # The user's own package of that name, in the folder where they start the server.
    (folder / "pipelines").mkdir()
    (folder / "pipelines/__init__.py").write_text("raise ImportError('not the pipelines of trendcore')")
    client = httpx.Client(
        base_url=url,
        timeout=120,
        trust_env=False,
        auth=tuple(SECRET.split(":")),
        transport=RetryingWhenBusy(),
    )
    with log.open("w") as output, client:
        own = environment | {"PREFECT_SERVER_API_AUTH_STRING": SECRET, "PYTHONSAFEPATH": ""}
        process = start(
            "serve", review, "--port", port, environment=own, stdout=output, stderr=output, cwd=folder
        )

        def find(kind, **filters):
            return client.post(f"/api/{kind}/filter", json=filters).raise_for_status().json()

        try:
            until(lambda: "Serving at" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            yield SimpleNamespace(
                review=review,
                process=process,
                log=log,
                client=client,
                find=find,
                environment=environment,
                url=url,
                port=port,
            )
        finally:
            process.terminate()
            process.wait(120)


def named(name):
    return {"name": {"any_": [name]}}


def recorded_tasks(served, review_name, count):
    def tasks():
        found = served.find("task_runs", flow_runs=named(review_name))
        return len(found) >= count and all(task["end_time"] for task in found) and found

    return until(tasks, pause=0.5)


def test_a_schedule_fires_and_an_unchanged_review_makes_no_second_run(served):
    (deployment,) = served.find("deployments")
    (schedule,) = deployment["schedules"]
    assert (deployment["name"], schedule["schedule"]["timezone"]) == ("book", "America/New_York")
    completed = {"state": {"type": {"any_": ["COMPLETED"]}}}
    try:
        until(lambda: len(served.find("flow_runs", flow_runs=completed)) >= 2, pause=0.5)
    finally:
        served.client.delete(f"/api/deployments/{deployment['id']}/schedules/{schedule['id']}")
    (run,) = runs_of(served.review)
    (artifact,) = served.find("artifacts")
    assert artifact["key"] == "review-book"
    assert "Verdict" in artifact["data"]
    assert run.name in artifact["data"]


def test_a_run_started_by_hand_takes_other_parameters_and_records_what_changed(served):
    (deployment,) = served.find("deployments")
    first = until(lambda: runs_of(served.review))[0]
    parameters = {"parameters": {"overrides": ["truncation.point=2000"], "out": "out"}}
    served.client.post(
        f"/api/deployments/{deployment['id']}/create_flow_run", json=parameters
    ).raise_for_status()
    run = pipelines.open_run(until(lambda: runs_of(served.review)[1:])[0])
    assert run.manifest["previous"] == first.name
    assert run["changes"].filter(kind="setting")["item"].to_list() == ["truncation.point"]


def test_the_ui_is_served_and_only_to_this_machine(served):
    assert "<html" in served.client.get("/", follow_redirects=True).text.lower()
    family = psutil.Process(served.process.pid).children(recursive=True)
    addresses = set()
    for process in family:
        with suppress(psutil.NoSuchProcess):
            addresses |= {each.laddr.ip for each in process.net_connections() if each.status == "LISTEN"}
    assert addresses == {"127.0.0.1"}


def test_the_api_wants_the_secret_which_is_in_no_output_or_command_line(served):
    for auth, status in ((None, 401), (("actuary", "wrong"), 401), (served.client.auth, 200)):
        assert served.client.post("/api/flows/filter", auth=auth).status_code == status
    family = psutil.Process(served.process.pid).children()
    assert SECRET not in served.log.read_text() + str([process.cmdline() for process in family])
    assert "To log in to the UI, give your PREFECT_SERVER_API_AUTH_STRING" in served.log.read_text()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Host": "elsewhere.example", "Origin": "http://elsewhere.example"}, 403),
        ({"Host": "localhost.elsewhere.example"}, 403),
        ({"Host": "localhost:8080", "Origin": "http://localhost:8080"}, 200),
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_secret(served, headers, status):
    assert served.client.post("/api/flows/filter", content=b"{}", headers=headers).status_code == status


def test_a_websocket_needs_the_secret_and_a_local_host_and_origin(served):
    def answer(token, host="127.0.0.1", origin=None):
        # The socket is opened here, so that `host` is only ever a header.
        with (
            socket.create_connection(("127.0.0.1", served.port)) as opened,
            connect(
                f"ws://{host}:{served.port}/api/events/out",
                sock=opened,
                origin=origin,
                subprotocols=["prefect"],
                open_timeout=120,
            ) as websocket,
        ):
            websocket.send(json.dumps({"type": "auth", "token": token}))
            return json.loads(websocket.recv())["type"]

    assert answer(SECRET, origin=served.url) == "auth_success"
    with pytest.raises(ConnectionClosed):
        answer("actuary:wrong")
    for foreign in ({"origin": "http://elsewhere.example"}, {"host": "elsewhere.example"}):
        with pytest.raises(InvalidStatus, match="403"):
            answer(SECRET, **foreign)


def test_the_ui_logs_in_with_the_secret_and_shows_the_deployment(served):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium isn't installed")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(served.url), lambda route: route.abort())
        page.goto(served.url)
        page.locator("input[type=password]").fill(SECRET)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Deployments").first.click()
        assert "/deployments/deployment/" in page.get_by_role("link", name="book").first.get_attribute("href")


@pytest.mark.parametrize(
    ("secret", "fault"), [("", "wants an auth string"), ("a:b", "refused the auth string")]
)
def test_a_missing_or_wrong_auth_string_is_one_line(served, tmp_path, secret, fault):
    environment = {"HOME": str(tmp_path), "TRENDCORE_HOME": str(tmp_path)}
    environment |= {"PREFECT_API_URL": f"{served.url}/api", "PREFECT_API_AUTH_STRING": secret}
    done = finish(start("run", write_review(tmp_path), environment=environment))
    (line,) = done.stderr.splitlines()
    assert (done.returncode, fault in line, "PREFECT_API_AUTH_STRING" in line) == (2, True, True)


def test_run_finds_the_server_retries_a_failed_read_and_gives_the_tables_of_direct(served, tmp_path):
    review = write_review(tmp_path)
    (tmp_path / "sitecustomize.py").write_text(
        "import errno, sys\n"
        "faults = [OSError(errno.EIO, 'Input/output error')]\n"
        "def fail_once(event, arguments):\n"
        "    if event == 'open' and str(arguments[0]).endswith('claims.csv') and faults:\n"
        "        raise faults.pop()\n"
        "sys.addaudithook(fail_once)\n"
    )
    environment = served.environment | {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    run = made(start("run", review, "--set", "review.name=found", "--json", environment=environment))
    assert_same_tables(run, pipelines.review(review))
    names = [step["name"] for step in run.manifest["steps"]]
    tasks = recorded_tasks(served, "found", len(names))
    assert {task["name"]: (task["state_type"], task["run_count"]) for task in tasks} == {
        name: ("COMPLETED", 2 if name == "ingest" else 1) for name in names
    }


def test_a_profiles_api_is_used_and_a_wrong_file_is_not_retried(served, tmp_path):
    review = write_review(tmp_path, claims().drop("amount"))
    profiles = tmp_path / "home/.prefect/profiles.toml"
    profiles.parent.mkdir(parents=True)
    text = f'active = "mine"\n[profiles.mine]\nPREFECT_API_URL = "{served.url}/api"\n'
    profiles.write_text(text := f'{text}PREFECT_API_AUTH_STRING = "{SECRET}"\n')
    environment = {"HOME": str(tmp_path / "home"), "TRENDCORE_HOME": str(tmp_path / "own")}
    done = finish(start("run", review, "--set", "review.name=wrong", environment=environment))
    assert (done.returncode, "amount" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert [(task["state_type"], task["run_count"]) for task in recorded_tasks(served, "wrong", 1)] == [
        ("FAILED", 1)
    ]
    assert (list(profiles.parent.iterdir()), profiles.read_text()) == ([profiles], text)


def test_a_backfill_has_a_subflow_for_each_year_and_fails_after_the_last(served, tmp_path):
    review = write_review(tmp_path)
    environment = served.environment | {"PREFECT_API_URL": f"{served.url}/api"}  # The secret is still found.
    done = finish(start("backfill", review, "--from", 2017, "--to", 2018, "--json", environment=environment))
    assert (done.returncode, "no run for 2017" in done.stderr) == (2, True), done.stderr
    last = pipelines.open_run(json.loads(done.stdout)[-1]["run_dir"])
    assert_same_tables(last, pipelines.review(review, as_of="2018-12-31", out=tmp_path / "direct"))
    (parent,) = served.find("flow_runs", flows=named("backfill"))
    years = served.find("flow_runs", flow_runs={"parent_flow_run_id": {"any_": [parent["id"]]}})
    assert parent["state_type"] == "FAILED"
    assert sorted((year["name"], year["state_type"]) for year in years) == [
        ("book as of 2017-12-31", "FAILED"),
        ("book as of 2018-12-31", "COMPLETED"),
    ]


#: The command, in a process that fails if it takes in rows of a claims file, or a stored year.
HOLDING_NO_ROWS = """
import sys
from pipelines.cli import main
from pipelines.ingest import bins, merging
from pipelines.store.claims import StoredClaims
bins.YearBins.add = merging.FileRows.take = StoredClaims._read = None
sys.exit(main(sys.argv[1:]))
"""


def test_on_a_local_dask_cluster_the_workers_store_the_claims_and_make_the_tables_of_direct(served, tmp_path):
    pytest.importorskip("prefect_dask")
    frame = claims(lines=("BI", "PD"))
    review = write_review(tmp_path, frame.filter(line="PD"))
    frame.filter(line="BI").write_parquet(tmp_path / "more_claims.parquet")
    shared = [BY_LINE, f"input.paths={tmp_path / '*s.*'}"]
    overrides = [f"--set={each}" for each in (*shared, "engine.runner=dask", "review.name=spread")]
    environment = served.environment | {"POLARS_MAX_THREADS": "2"}
    run = made(start("run", review, *overrides, "--json", environment=environment, script=HOLDING_NO_ROWS))
    direct = pipelines.review(review, overrides=shared)
    assert run.manifest["claims"] == direct.manifest["claims"], "the digest covers every stored byte"
    assert_same_tables(run, direct)
    tasks = served.find("task_runs", flow_runs=named("spread"))
    for name, count in {"read file": 2, "store year": 4, "fit": 2}.items():
        assert [task["state_type"] for task in tasks if task["name"] == name] == ["COMPLETED"] * count


def test_backfill_years_on_a_dask_cluster_at_an_address_give_the_history_of_direct(served, tmp_path):
    distributed = pytest.importorskip("distributed")
    review, years = write_review(tmp_path), ("--from", 2020, "--to", 2021)
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            env=served.environment | {"PREFECT_HOME": str(tmp_path), "DO_NOT_TRACK": "1"},
        ) as cluster,
        cluster.get_client() as client,
    ):
        engine = ("--set=engine.runner=dask", f"--set=engine.address={cluster.scheduler_address}")
        done = finish(start("backfill", review, *years, *engine, environment=served.environment))
        assert done.returncode == 0, done.stderr
        assert list(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == [2]
    assert main(["backfill", *map(str, (review, *years, "--direct", "--out", tmp_path / "direct"))]) == 0
    on_dask, direct = (pl.read_parquet(tmp_path / out / "book/history.parquet") for out in ("out", "direct"))
    assert on_dask.drop("run_id").equals(direct.drop("run_id"))


def test_sigterm_stops_everything_that_serve_started(served):
    family = psutil.Process(served.process.pid).children(recursive=True)
    served.process.send_signal(signal.SIGTERM)
    assert served.process.wait(120) == 0
    assert len(family) >= 2
    until(lambda: ended(family), timeout=5)
    assert "Traceback" not in served.log.read_text()


def test_with_no_auth_the_api_needs_no_secret_but_warns_and_still_checks_the_origin(served):
    served.process.terminate()  # Its database is used again, which saves making one.
    served.process.wait(120)
    process = start(
        "serve", served.review, "--port", served.port, "--no-auth", environment=served.environment
    )
    try:
        assert any(line.startswith("Warning: with --no-auth") for line in process.stderr)
        for headers, status in (({}, 200), ({"Origin": "http://elsewhere.example"}, 403)):
            assert served.client.post("/api/flows/filter", auth=None, headers=headers).status_code == status
    finally:
        process.terminate()
        finish(process)
