"""Printing to standard output."""

import shutil
import sys

from pipelines.display.layout import Bold, printable


def say(*lines: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        text = printable(line).encode(encoding, "backslashreplace").decode(encoding)
        print(f"\x1b[1m{text}\x1b[0m" if isinstance(line, Bold) and sys.stdout.isatty() else text)


def width() -> int:
    return shutil.get_terminal_size((110, 24)).columns
