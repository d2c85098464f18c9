"""Fixtures that run the program as a user does."""

import itertools
import os
import subprocess
from pathlib import Path

import h5py
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("LINEPACK", ROOT / "build" / "linepack")).resolve()
MPIEXEC = os.environ.get("LINEPACK_MPIEXEC", "mpirun")

for line in (ROOT / "scripts" / "mpi.env").read_text().splitlines():
    if line[:1].isupper():
        os.environ.setdefault(*line.split("=", 1))


class Cli:
    """The program, with a folder of its own to work in."""

    def __init__(self, folder):
        self.folder = folder
        self._serial = itertools.count()

    @staticmethod
    def command(*args, ranks=1):
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, str(PROGRAM), *map(str, args)]

    def call(self, *args, ranks=1, expect=0, timeout=300, **popen):
        """Runs the program to its end; `expect` is its exit status, or None for any."""
        done = subprocess.run(
            self.command(*args, ranks=ranks),
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=timeout,
            check=False,
            **popen,
        )
        assert expect in (None, done.returncode), f"exit {done.returncode}: {done.stderr}"
        return done

    def case(self, text, name="case.toml"):
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return path

    def run(self, case, ranks=1, settings=(), options=(), command="run"):
        """The loaded result of a run that must succeed."""
        output = f"result-{next(self._serial)}.h5"
        sets = [word for setting in settings for word in ("--set", setting)]
        self.call(command, case, "--output", output, "--quiet", *sets, *options, ranks=ranks)
        return self.load(output)

    def load(self, path):
        """Every dataset by its path, and the attributes of / and /stats by their names."""
        with h5py.File(self.folder / path) as file:
            found = dict(file.attrs) | dict(file["stats"].attrs)
            names = []
            file.visit(names.append)
            for name in names:
                if isinstance(item := file[name], h5py.Dataset):
                    is_text = h5py.check_string_dtype(item.dtype)
                    found[name] = (item.asstr() if is_text else item)[()]
        return found


@pytest.fixture
def cli(tmp_path):
    return Cli(tmp_path)


@pytest.fixture(scope="session")
def shared():
    """The folder of outside networks and reference results."""
    folder = os.environ.get("LINEPACK_TEST_DATA")
    if not folder:
        pytest.skip("LINEPACK_TEST_DATA is not set")
    return Path(folder).resolve()
