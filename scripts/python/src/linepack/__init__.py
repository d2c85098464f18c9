"""Read the results of linepack, the gas network simulator.

The names listed here are the package's interface. Its modules serve `linepack-view`.
"""

import os
import warnings

from .export import write_csv
from .result import UNFINISHED, Result
from .storage import ResultError

__all__ = ["Result", "ResultError", "open", "write_csv"]


def open(path: str | os.PathLike[str]) -> Result:
    """Open a result file. Records are read only when their values are asked for."""
    result = Result(path)
    if result.status == "running":
        warnings.warn(f"{result.path}: {UNFINISHED}", stacklevel=2)
    return result
