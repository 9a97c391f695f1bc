import errno
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from pipelines.errors import InputError
from pipelines.ingest import ReadFailed, bins, files
from pipelines.store import claims as store
from pipelines.store.claims import DamagedClaims, StoredClaims
from tests.pipelines.ingest.books import HEADER, ROWS, as_expected, read, write


@pytest.fixture
def path(tmp_path):
    return write(tmp_path, [HEADER, *ROWS])


def visible(path):
    return [folder.name for folder in (path.parent / ".store").glob("[!.]*")]


@pytest.mark.parametrize("content", ["year,amount\n2020,1\n", "half a hea"])
def test_an_input_that_changes_while_it_is_copied_is_a_failed_read(path, monkeypatch, content):
    blocks = files._blocks

    def overwritten(file):
        file.write_text(content)
        yield from blocks(file)

    monkeypatch.setattr(files, "_blocks", overwritten)
    with pytest.raises(ReadFailed, match="changed while it was read"):
        read(path)
    assert visible(path) == []


@pytest.mark.parametrize("name", ["claims.csv", "new.csv"])
def test_a_folder_that_changes_while_it_is_parsed_is_a_failed_read(path, monkeypatch, name):
    add = bins.YearBins.add

    def meddling(year_bins, rows):
        write(path.parent, "year,amount\n2020,1\n", name)
        add(year_bins, rows)

    monkeypatch.setattr(bins.YearBins, "add", meddling)
    with pytest.raises(ReadFailed):
        read(path.parent / "*.csv")


def test_failing_storage_is_worth_a_retry(path, monkeypatch):
    opening = Path.open

    def failing(file, *arguments, **keys):
        if file == path:
            raise OSError(errno.EIO, "Input/output error")
        return opening(file, *arguments, **keys)

    monkeypatch.setattr(Path, "open", failing)
    with pytest.raises(ReadFailed, match="Input/output error"):
        read(path)
    assert not issubclass(ReadFailed, InputError)


@pytest.mark.parametrize("last", ["year=2020", "index.json"])
def test_a_full_disk_leaves_nothing_and_the_next_ingest_works(path, monkeypatch, last):
    writing = Path.write_bytes

    def full(file, content):
        if last in file.parts:
            writing(file, content[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return writing(file, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full)
        with pytest.raises(OSError, match="No space"):
            read(path)
    assert list(path.parent.iterdir()) == [path]
    assert as_expected(read(path))


def test_a_killed_ingest_shows_nothing_and_its_draft_is_swept_once_old(path):
    script = (
        "import os, pathlib, signal, sys; from pipelines.ingest import ingest, writing\n"
        "from pipelines.settings import load_settings\n"
        "writing.Draft.publish = lambda *_: os.kill(os.getpid(), signal.SIGKILL)\n"
        "ingest(load_settings({'review': {'name': 'x'}, 'input': {'paths': sys.argv[1]}}), sys.argv[2])"
    )
    killed = subprocess.run([sys.executable, "-c", script, path, path.parent / ".store"], check=False)
    assert (killed.returncode, visible(path)) == (-signal.SIGKILL, [])
    (draft,) = (path.parent / ".store").iterdir()
    os.utime(draft, (0, 0))
    assert as_expected(read(path))
    assert not draft.exists()


def test_ingests_at_once_share_one_whole_folder(path):
    with ThreadPoolExecutor(4) as pool:
        stored = list(pool.map(read, [path] * 4))
    assert [folder.name for folder in (path.parent / ".store").iterdir()] == [stored[0].digest]
    assert all(as_expected(StoredClaims.open(claims.folder)) for claims in stored)


@pytest.mark.parametrize("name", ["year=2020/segment-0.parquet", "index.json"])
@pytest.mark.parametrize(
    "harm", [Path.unlink, lambda file: file.write_bytes(file.read_bytes().replace(b"1", b"0"))]
)
def test_a_damaged_folder_is_never_read_and_the_next_ingest_mends_it(path, monkeypatch, name, harm):
    monkeypatch.setattr(store, "_CACHE", store.ColumnCache(store.CACHE_BYTES))
    folder = read(path).folder
    harm(folder / name)
    for use in (StoredClaims.verify, as_expected):
        with pytest.raises(DamagedClaims, match="damaged") as caught:
            use(StoredClaims.open(folder))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert read(path).folder == folder
    assert as_expected(StoredClaims.open(folder))
