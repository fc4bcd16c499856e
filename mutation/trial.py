"""Tries one mutant: verifies the subjects that include its header until one of them reports a violation."""

import contextlib
import difflib
import json
import os
import shlex
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from mutants import Mutant

INCLUDED = ("objects", "specs", "checker/include")
NO_VIOLATION = ("ok", "undecided", "error")
# A loop that counts for ever is `undecided` at its line, since no state repeats. Running out of time is no such finding.
ENDLESS_LOOP = (
    "a loop that counts its laps has not ended",
    "a call has not returned after",
    "a call makes 200 million plain accesses",
)

SCOUTING_EFFORT = "0.05"

Status = Literal["caught", "survived", "uncompilable"]


class CannotRun(Exception):
    """A fault that no mutant is to blame for."""


@dataclass(frozen=True)
class Outcome:
    status: Status
    detail: str
    seconds: float


class Trials:
    """Works on a snapshot of the sources in `scratch`, so that they can be edited during a run."""

    def __init__(self, root: Path, scratch: Path, tool: str, timeout: float) -> None:
        for part in (*INCLUDED, "subjects"):
            shutil.copytree(root / part, scratch / part)
        self.objects = scratch / "objects"
        self.subjects = sorted(scratch.glob("subjects/library/*.cpp"))
        self._scratch = scratch
        self._tool = tool
        self._timeout = timeout
        self._compiler = [*shlex.split(os.environ.get("ADJUSTED_CXX") or os.environ.get("CXX") or "g++"), "-std=c++20"]
        self._includes: dict[Path, set[Path]] = {}
        self._lock = threading.Lock()
        self._children: set[int] = set()
        self._stopped = False

    def stop(self) -> None:
        """Ends the running trials, which then raise CannotRun rather than give an outcome."""
        with self._lock:
            self._stopped = True
            for child in self._children:
                kill_group(child)

    def subjects_for(self, header: Path) -> list[Path]:
        """The files that include it: first the one whose name is most like its own, and then from small to large."""
        with self._lock:
            if not self._includes:
                self._includes = {subject: self._headers_of(subject) for subject in self.subjects}
        files = [subject for subject in self.subjects if self.objects / header in self._includes[subject]]
        files.sort(key=lambda subject: subject.stat().st_size)
        best = max(files, key=lambda subject: likeness(header.stem, subject.stem), default=None)
        return sorted(files, key=lambda subject: subject != best)

    def run(self, mutant: Mutant) -> Outcome:
        began = time.monotonic()
        with tempfile.TemporaryDirectory(dir=self._scratch) as name:
            folder = Path(name)
            shutil.copytree(self.objects, folder / "objects")
            (folder / "objects" / mutant.header).write_text(mutant.mutated())
            status, detail = self._judge(mutant, folder)
        return Outcome(status, detail, round(time.monotonic() - began, 1))

    def check_that_copy_wins(self) -> None:
        """Were the tool to find its own objects before the copy, every mutant would survive."""
        with tempfile.TemporaryDirectory(dir=self._scratch) as name:
            folder = Path(name)
            header = next(self.objects.glob("adjusted/*.hpp")).relative_to(self.objects)
            (folder / "objects" / header).parent.mkdir(parents=True)
            (folder / "objects" / header).write_text("#error the copy wins\n")
            (folder / "probe.cpp").write_text(f"#include <{header}>\n")
            with contextlib.closing(self._verify(folder / "probe.cpp", folder)) as results:
                if not any("the copy wins" in result.get("message", "") for result in results):
                    raise CannotRun(f"{self._tool} prefers its own objects to those given with -I; rebuild it")

    def _judge(self, mutant: Mutant, folder: Path) -> tuple[Status, str]:
        # Parsing the header alone is quick, but misses what only an instantiation shows. The tool finds that below.
        parse = [*self._compiler, "-fsyntax-only", "-w", "-Iobjects", "-xc++", f"objects/{mutant.header}"]
        with self._child(parse, folder) as compiler:
            parses = compiler.wait() == 0
        if not parses:
            return "uncompilable", "the header alone"
        files = self.subjects_for(mutant.header)
        doubts = []
        for file, options in self._attempts(files, folder):
            with contextlib.closing(self._verify(file, folder, *options)) as results:
                for result in results:
                    if found := finding(result):
                        return "caught", f"{result['name']}: {found}"
                    if "does not compile" in result.get("message", ""):
                        return "uncompilable", file.name
                    if result["verdict"] != "ok" and not options:
                        doubts.append(f"{result['name']}: {result['verdict']}: {result.get('message', '')[:80]}")
        return "survived", "; ".join(doubts) or ("every subject holds" if files else "no subject includes the header")

    def _attempts(self, files: list[Path], folder: Path) -> Iterator[tuple[Path, list[str]]]:
        """Every file, after the single subjects that a short search shows to fail. Only default options catch a mutant."""
        for file in files:
            with contextlib.closing(self._verify(file, folder, "--effort", SCOUTING_EFFORT)) as results:
                suspect = next((result for result in results if result["verdict"] != "ok"), None)
            if suspect is not None:
                yield file, [] if suspect["verdict"] == "error" else ["--subject", suspect["name"]]
        for file in files:
            yield file, []

    def _verify(self, file: Path, folder: Path, *flags: str) -> Generator[dict[str, Any], None, None]:
        """The tool's results as they come. Closing the generator ends the tool."""
        options = ["--json", "-j1", "--timeout", str(self._timeout), *flags]
        with self._child([self._tool, "verify", str(file), *options, "--", f"-I{folder / 'objects'}"], folder) as tool:
            assert tool.stdout is not None
            lines = 0
            for lines, line in enumerate(tool.stdout, 1):
                yield json.loads(line)
            code = tool.wait()
        if lines == 0 or code < 0:
            raise CannotRun(f"{self._tool} ended with status {code} before it had verified {file.name}")

    @contextlib.contextmanager
    def _child(self, command: list[str], folder: Path) -> Iterator[subprocess.Popen[str]]:
        """A process with a group of its own, which ends with the block. All that it writes stays in `folder`."""
        environment = os.environ | {"ADJUSTED_CACHE": str(folder / "cache"), "TMPDIR": str(folder)}
        with self._lock:
            if self._stopped:
                raise CannotRun("interrupted")
            child = subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
                process_group=0,
            )
            self._children.add(child.pid)
        with child:
            try:
                yield child
            finally:
                with self._lock:
                    self._children.remove(child.pid)
                    if child.returncode is None:
                        kill_group(child.pid)
        if self._stopped:
            raise CannotRun("interrupted")

    def _headers_of(self, subject: Path) -> set[Path]:
        flags = [f"-I{self._scratch / part}" for part in INCLUDED]
        rule = subprocess.run([*self._compiler, "-MM", *flags, subject], capture_output=True, text=True, check=False)
        if rule.returncode != 0:
            raise CannotRun(f"{subject.name}: cannot list its includes:\n{rule.stderr}")
        return {Path(word).resolve() for word in shlex.split(rule.stdout.replace("\\\n", " "))[1:]}


def finding(result: dict[str, Any]) -> str | None:
    if result["verdict"] not in NO_VIOLATION:
        return result["verdict"]
    return "undecided, in a loop that does not end" if result.get("message", "").startswith(ENDLESS_LOOP) else None


def kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def likeness(header: str, subject: str) -> float:
    return difflib.SequenceMatcher(None, header, subject).ratio()
