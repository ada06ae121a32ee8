"""What the scripts share: timing whole processes, and printing Markdown tables."""

import argparse
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple


class Run(NamedTuple):
    seconds: float
    megabytes: float
    answer: dict[str, Any]


def corpus_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("shared", type=Path, help="the folder that holds corpus/ and tools/")
    return parser


def known_answers(shared: Path) -> dict[str, dict[str, Any]]:
    answers: dict[str, dict[str, Any]] = json.loads((shared / "corpus/expected.json").read_text())
    return answers


def kcframe(*arguments: object) -> list[object]:
    return ["-m", "kcframe", *arguments, "--json"]


def timed(arguments: Sequence[object], timeout: float) -> Run | None:
    """Runs Python, and reads the JSON on its last line; None if it fails or runs out of time."""
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        timer = threading.Timer(timeout, process.kill)
        timer.start()
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        timer.cancel()
    if status != 0:
        return None
    answer = json.loads(output.splitlines()[-1])
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024, answer)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n|---|" + "--:|" * (len(header) - 1))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
