import ntpath
import os
from pathlib import PureWindowsPath

from pipelines.ingest.files import short_names


def test_files_on_different_windows_drives_go_by_their_whole_paths(monkeypatch):
    monkeypatch.setattr(os.path, "commonpath", ntpath.commonpath)
    here, beside, elsewhere = map(PureWindowsPath, ("C:/runs/a.csv", "C:/runs/old/a.csv", "D:/runs/a.csv"))
    assert short_names([here, beside]) == ["a.csv", "old/a.csv"]
    assert short_names([here, elsewhere]) == ["C:/runs/a.csv", "D:/runs/a.csv"]
