"""The base of every table in the data model: a frozen dataclass of equally long arrays."""

from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]

NOWHERE = -1  # in a column of node indices: not on a network


def column(dtype: type, default: Any = MISSING) -> Any:
    """Declare a column. One value, such as the default, stands for every row."""
    return field(default=default, metadata={"dtype": dtype})


@dataclass(frozen=True, eq=False, kw_only=True)
class Columns:
    """The first column sets the number of rows. Text is held as `str` objects."""

    @classmethod
    def of(cls, **columns: Any) -> Self:
        """The constructor, typed to take lists and single values as well as arrays."""
        return cls(**columns)

    def __post_init__(self) -> None:
        rows = len(self)
        for spec in fields(self):
            values = np.asarray(getattr(self, spec.name), dtype=spec.metadata["dtype"])
            if values.ndim == 0:
                values = np.full(rows, values, dtype=values.dtype)
            if values.shape != (rows,):
                raise ValueError(f"{spec.name} has shape {values.shape}, but there are {rows} rows")
            # One layout for all arrays, or Numba compiles each kernel again for every other.
            object.__setattr__(self, spec.name, np.require(values, requirements=["C", "W"]))

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {spec.name: getattr(self, spec.name) for spec in fields(self)}

    def take(self, rows: Indices | Flags) -> Self:
        return replace(self, **{name: values[rows] for name, values in self.arrays().items()})

    def append(self, other: Self) -> Self:
        more = other.arrays()
        joined = {name: np.concatenate([own, more[name]]) for name, own in self.arrays().items()}
        return replace(self, **joined)
