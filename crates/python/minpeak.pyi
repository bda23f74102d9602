from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, final

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

_Array: TypeAlias = NDArray[np.float64]
_Path: TypeAlias = str | PathLike[str]
_Method: TypeAlias = Literal["auto", "table", "simplex", "interior", "admm", "seidel"]

__all__ = [
    "Analysis",
    "ConverterMatrix",
    "Solution",
    "Solver",
    "__version__",
    "converter",
    "rotors",
    "thrusters",
    "wheel_pyramid",
    "wheels",
]
__version__: str

class _Options(TypedDict, total=False):
    method: _Method
    saturate: bool
    table_budget: int
    expected_demands: int
    tolerance: float
    iteration_limit: int
    polish: bool

@final
class Solution:
    """The answer to one demand, or to a row of demands each. An infeasible one has NaN for x."""

    @property
    def x(self) -> _Array: ...
    @property
    def peak(self) -> float | _Array: ...
    @property
    def dual(self) -> _Array | None: ...
    @property
    def status(self) -> str | NDArray[np.str_]: ...
    @property
    def fraction(self) -> float | _Array: ...
    @property
    def balanced(self) -> bool | NDArray[np.bool_]: ...

class ConverterMatrix(_Array):
    """A matrix whose zero columns are open phases."""

@final
class Analysis:
    @property
    def centre(self) -> _Array: ...
    @property
    def guaranteed_size(self) -> float: ...
    @property
    def weakest_direction(self) -> _Array: ...
    @property
    def pseudo_inverse_guaranteed_size(self) -> float: ...
    @property
    def gain_over_pseudo_inverse(self) -> float | None: ...
    @property
    def steepest_gain(self) -> float: ...
    @property
    def pseudo_inverse_steepest_gain(self) -> float: ...
    def reach(self, direction: ArrayLike) -> float: ...
    def pseudo_inverse_reach(self, direction: ArrayLike) -> float: ...
    def with_input_failed(self, input: int) -> Analysis: ...

@final
class Solver:
    def __new__(
        cls,
        a: ArrayLike,
        b: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        trim: ArrayLike | None = None,
        inputs: Sequence[str] | None = None,
        outputs: Sequence[str] | None = None,
        snap: float | None = None,
        **options: Unpack[_Options],
    ) -> Solver: ...
    @staticmethod
    def load(path: _Path, **options: Unpack[_Options]) -> Solver: ...
    def save(self, path: _Path) -> None: ...
    def solve(self, demand: ArrayLike, *, dual: bool = True) -> Solution: ...
    def check(self, demand: ArrayLike, solution: Solution) -> bool: ...
    def analyse(self, around: ArrayLike | None = None) -> Analysis: ...
    def vertices(self) -> _Array: ...
    def codegen(
        self,
        folder: _Path,
        name: str,
        *,
        float: Literal["f32", "f64"] = "f32",
        language: Literal["c", "rust"] = "c",
        flash_budget: int | None = None,
        self_test: bool = False,
    ) -> list[str]: ...
    def with_input_failed(self, input: int) -> Solver: ...
    def with_input_stuck(self, input: int, value: float) -> Solver: ...
    def with_input_derated(self, input: int, factor: float) -> Solver: ...
    @property
    def a(self) -> _Array: ...
    @property
    def b(self) -> _Array: ...
    @property
    def lower(self) -> _Array: ...
    @property
    def upper(self) -> _Array: ...
    @property
    def trim(self) -> _Array: ...
    @property
    def inputs(self) -> list[str] | None: ...
    @property
    def outputs(self) -> list[str] | None: ...
    @property
    def method(self) -> _Method: ...
    @property
    def snap_cost(self) -> float | None: ...
    def __reduce__(self) -> tuple[Any, ...]: ...

def converter(
    phases: int | None = None,
    harmonics: Sequence[int] | None = None,
    *,
    angles: ArrayLike | None = None,
    open_phases: Sequence[int] | None = None,
) -> _Array: ...
def wheels(axes: ArrayLike) -> _Array: ...
def wheel_pyramid(count: int, elevation: float) -> _Array: ...
def thrusters(
    positions: ArrayLike, directions: ArrayLike, *, drag: ArrayLike | None = None, axes: Sequence[str] | None = None
) -> _Array: ...
def rotors(positions: ArrayLike, drag: ArrayLike) -> _Array: ...
