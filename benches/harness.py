"""Times whole processes, and installs the peers that they are compared with."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mb: float
    stdout: str

    def __str__(self) -> str:
        shown = f"{self.seconds * 1000:.1f} ms" if self.seconds < 1 else f"{self.seconds:.2f} s"
        return f"{shown}, {self.peak_mb:.0f} MB"


@dataclass(frozen=True)
class Row:
    """One line of the results table."""

    work: str
    ours: str
    peer: str
    result: str
    target: str
    met: bool


def faster(work: str, ours: Timing, peer_name: str, peer: Timing, times: float, most_mb: float | None = None) -> Row:
    ratio = peer.seconds / ours.seconds
    target = f"{times:g}x" + (f", under {most_mb:g} MB" if most_mb else "")
    met = ratio >= times and ours.peak_mb < (most_mb or float("inf"))
    return Row(work, str(ours), f"{peer_name}: {peer}", f"{ratio:.1f}x", target, met)


@dataclass(frozen=True)
class Bench:
    binary: Path
    work: Path
    """Holds generated inputs and installed peers between runs."""
    corpus: Path | None
    """Real files, which the repository does not hold."""

    def python(self, *packages: str) -> Path:
        """An interpreter that has these packages."""
        home = self.work / "peers" / "python"
        python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        if not python.exists():
            subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
        return python

    def time(
        self,
        command: Sequence[str | Path],
        runs: int = 5,
        status: Sequence[int] = (0,),
        env: Mapping[str, str] | None = None,
    ) -> Timing:
        """The median of `runs` runs, after one that warms the caches and is watched for its memory.

        With `runs=0`, for a slow peer, that first run is also the timed one.
        """
        environment = {**os.environ, "DEFINEC_TERMINOLOGY": str(self.work / "store"), **(env or {})}
        first = _run(command, status, environment, watch=True)
        seconds = [_run(command, status, environment, watch=False).seconds for _ in range(runs)]
        return Timing(statistics.median(seconds or [first.seconds]), first.peak_mb, first.stdout)


def _run(command: Sequence[str | Path], status: Sequence[int], env: Mapping[str, str], watch: bool) -> Timing:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        peak, start = 0, time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=errors, env=env)
        while watch and process.poll() is None:
            peak = max(peak, _peak_bytes(process.pid))
            time.sleep(0.001 if time.perf_counter() - start < 2 else 0.02)
        code = process.wait()
        seconds = time.perf_counter() - start
        out.seek(0)
        errors.seek(0)
        if code not in status:
            raise RuntimeError(f"{command} exited with {code}: {errors.read().decode(errors='replace')[-2000:]}")
        return Timing(seconds, peak / 1e6, out.read().decode(errors="replace"))


def _peak_bytes(pid: int) -> int:
    """The high-water mark of resident memory where the system keeps one, else its present size."""
    try:
        if sys.platform == "linux":
            return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
        memory = psutil.Process(pid).memory_info()
        return int(getattr(memory, "peak_wset", memory.rss))
    except (OSError, IndexError, psutil.Error):
        return 0
