"""What the benchmarks share: fetching a published project, and measuring what a process costs."""

import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

REPOSITORY = Path(__file__).resolve().parents[2]
ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}

# Linux starts a child's peak memory at its parent's, so a small process has to stand in between.
# It handles SIGINT so that the child does not inherit a background job's habit of ignoring it.
LAUNCHER = """
import resource, signal, subprocess, sys, time
result, timeout, *command = sys.argv[1:]
signal.signal(signal.SIGINT, signal.default_int_handler)
started = time.perf_counter()
try:
    status = subprocess.call(command, timeout=float(timeout) or None)
except subprocess.TimeoutExpired:
    status = -signal.SIGKILL
    print(f"killed after {timeout} s", file=sys.stderr)
wall, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
with open(result, "w") as stream:
    print(status, usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024, file=stream)
"""


class Cost(NamedTuple):
    """CPU time includes children. Memory is the peak of the largest process."""

    cpu: float
    wall: float
    megabytes: float

    @classmethod
    def least(cls, costs):
        """Of several runs, the least is the least disturbed."""
        return cls(*map(min, zip(*costs, strict=True)))


def measure(command, folder, environment=ENVIRONMENT, timeout=0, **streams):
    """Run a command, and return its exit status and its cost."""
    with tempfile.NamedTemporaryFile("r") as result:
        launcher = sys.executable, "-I", "-S", "-c", LAUNCHER, result.name, str(timeout)
        subprocess.run([*launcher, *command], cwd=folder, env=environment, check=True, **streams)
        status, *figures = result.read().split()
    return int(status), Cost(*map(float, figures))


def unpack_sdist(python, name, version, downloads, into):
    """Unpack a project's sdist and return its folder. `python`'s pip fetches it the first time."""
    stem = f"{name.replace('-', '_')}-{version}"
    archive = downloads / f"{stem}.tar.gz"
    if not archive.exists():
        wanted = "--no-deps", "--no-binary", name, f"{name}=={version}"
        subprocess.run(
            [python, "-m", "pip", "-q", "download", "-d", downloads, *wanted], check=True
        )
    with tarfile.open(archive) as stream:
        stream.extractall(into, filter="data")
    return into / stem
