"""Runs clang-tidy for scripts/lint: tidy.py BUILD_FOLDER FILE...

Nearly all of clang-tidy's time goes into the headers of the standard library, PETSc and Catch2.
So sources that share a folder and flags are checked as one translation unit.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

Flags = tuple[str, ...]

ROOT = Path(__file__).resolve().parent.parent
# Debian 12's default version, 14, cannot read the ranges of its own libstdc++.
PROGRAM = shutil.which("clang-tidy-16") or "clang-tidy"
COMMON_FLAGS = ("-std=c++20", "-Wall", "-Wextra", "-Wno-psabi")


def parsing_flags(command: str) -> Flags:
    """The part of a GCC command that decides what the code means."""
    words = shlex.split(command.replace(" -isystem ", " -isystem"))
    return tuple(word for word in words if word.startswith(("-I", "-isystem", "-D", "-m")))


def batches(build: Path, sources: list[Path]) -> list[tuple[Flags, list[Path]]]:
    database = json.loads((build / "compile_commands.json").read_text())
    flags = {Path(entry["file"]).resolve(): parsing_flags(entry["command"]) for entry in database}
    # Fuzzers and examples are programs of their own, outside this build.
    includes = tuple({f: 0 for each in flags.values() for f in each if f.startswith(("-I", "-i"))})
    apart = [(includes, [source]) for source in sources if source not in flags]
    groups: dict[tuple[Flags, Path], list[Path]] = defaultdict(list)
    for source in sources:
        if source in flags:
            groups[flags[source], source.parent].append(source)
    together = [(key[0], members) for key, members in groups.items()]
    return sorted(together + apart, key=lambda batch: -sum(p.stat().st_size for p in batch[1]))


def is_clean(flags: Flags, sources: list[Path]) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        unit.writelines(
            f'#include "{s}"  // NOLINT(bugprone-suspicious-include)\n' for s in sources
        )
        unit.flush()
        options = [
            "--quiet",
            f"--config-file={ROOT / '.clang-tidy'}",
            f"--header-filter=^{re.escape(str(ROOT))}/(src|include|tests|examples)/",
        ]
        command = [PROGRAM, *options, unit.name, "--", *COMMON_FLAGS, *flags]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    clash = re.search(r"error: .*\[clang-diagnostic-error\]", done.stdout)
    if clash and len(sources) > 1:
        print(f"{sources[0].parent}: checking in halves, which is slower, after {clash[0][:200]}")
        half = len(sources) // 2
        return is_clean(flags, sources[:half]) & is_clean(flags, sources[half:])
    if done.returncode != 0:
        print(done.stdout or done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    build, *files = (Path(word).resolve() for word in sys.argv[1:])
    work = batches(build, [file for file in files if file.suffix == ".cpp"])
    jobs = int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or os.cpu_count() or 1)
    with ThreadPoolExecutor(jobs) as pool:
        clean = list(pool.map(lambda batch: is_clean(*batch), work))
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
