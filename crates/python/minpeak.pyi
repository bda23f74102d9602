from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, final, overload, type_check_only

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
    "Tracker",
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
    priorities: Sequence[Sequence[str]] | None
    floating: Sequence[str] | None
    rest: ArrayLike | None
    max_step: ArrayLike | None
    neutrals: Sequence[Sequence[int]] | None
    margin: float | None
    free_peak: float | None

class _Keywords(_Options, total=False):
    b: ArrayLike | None
    lower: ArrayLike | None
    upper: ArrayLike | None
    trim: ArrayLike | None
    inputs: Sequence[str] | None
    outputs: Sequence[str] | None
    snap: float | None

class Solution:
    """The answer to one demand, or to a row of demands each. Where there is no x, it is NaN."""

    @property
    def x(self) -> _Array: ...
    @property
    def met(self) -> _Array: ...
    @property
    def dependent_rows(self) -> list[int]: ...
    @property
    def peak(self) -> float | _Array: ...
    @property
    def lower_bound(self) -> float | _Array: ...
    @property
    def dual(self) -> _Array | None: ...
    @property
    def status(self) -> str | NDArray[np.str_]: ...
    @property
    def fraction(self) -> float | _Array: ...
    @property
    def balanced(self) -> bool | NDArray[np.bool_]: ...

@type_check_only
class _OneOrMany(Solution):
    """The answer to an array, whose number of dimensions its type does not tell."""

    @property
    def peak(self) -> Any: ...
    @property
    def lower_bound(self) -> Any: ...
    @property
    def status(self) -> Any: ...
    @property
    def fraction(self) -> Any: ...
    @property
    def balanced(self) -> Any: ...

@type_check_only
class _One(_OneOrMany):
    """The answer to one demand."""

    @property
    def peak(self) -> float: ...
    @property
    def lower_bound(self) -> float: ...
    @property
    def dual(self) -> _Array: ...
    @property
    def status(self) -> str: ...
    @property
    def fraction(self) -> float: ...
    @property
    def balanced(self) -> bool: ...

@type_check_only
class _Many(_OneOrMany):
    """The answers to a demand in each row."""

    @property
    def peak(self) -> _Array: ...
    @property
    def lower_bound(self) -> _Array: ...
    @property
    def status(self) -> NDArray[np.str_]: ...
    @property
    def fraction(self) -> _Array: ...
    @property
    def balanced(self) -> NDArray[np.bool_]: ...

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
class Tracker:
    """Solves one control loop's demands, each from where the last one ended."""

    def solve(self, demand: ArrayLike) -> _One: ...
    def set_matrix(self, rows: ArrayLike) -> None: ...
    def set_limits(self, lower: ArrayLike, upper: ArrayLike) -> None: ...
    def reset(self, x: ArrayLike | None = None) -> None: ...
    def check(self, demand: ArrayLike, solution: Solution) -> bool: ...
    @property
    def x(self) -> _Array | None: ...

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
    def from_rotors(
        positions: ArrayLike,
        drag: ArrayLike,
        *,
        directions: ArrayLike | None = None,
        axes: Sequence[str] | None = None,
        **keywords: Unpack[_Keywords],
    ) -> Solver: ...
    @staticmethod
    def load(
        path: _Path,
        *,
        delimiter: Literal["comma", "semicolon", "tab", "space", ",", ";", "\t", " "] | None = None,
        decimal: Literal["point", "comma", ".", ","] | None = None,
        header: bool | None = None,
        skip: int = 0,
        encoding: str | None = None,
        transpose: bool = False,
        **options: Unpack[_Options],
    ) -> Solver: ...
    def save(self, path: _Path) -> None: ...
    @overload
    def solve(self, demand: ArrayLike, *, dual: bool = True, matrices: ArrayLike) -> _Many: ...
    @overload
    def solve(self, demand: float | Sequence[float], *, dual: bool = True, matrices: None = None) -> _One: ...
    @overload
    def solve(self, demand: Sequence[Sequence[float]], *, dual: bool = True, matrices: None = None) -> _Many: ...
    @overload
    def solve(self, demand: ArrayLike, *, dual: bool = True, matrices: ArrayLike | None = None) -> _OneOrMany: ...
    def check(self, demand: ArrayLike, solution: Solution) -> bool: ...
    def tracker(self) -> Tracker: ...
    def analyse(self, around: ArrayLike | None = None, *, hold: Sequence[str] | None = None) -> Analysis: ...
    def vertices(self) -> _Array: ...
    def codegen(
        self,
        folder: _Path,
        name: str,
        *,
        float: Literal["f32", "f64"] = "f32",
        language: Literal["c", "rust"] = "c",
        method: Literal["auto", "table", "simplex"] = "auto",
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
    def priorities(self) -> list[list[str]] | None: ...
    @property
    def floating(self) -> list[str]: ...
    @property
    def rest(self) -> _Array | None: ...
    @property
    def max_step(self) -> _Array | None: ...
    @property
    def margin(self) -> float: ...
    @property
    def free_peak(self) -> float: ...
    @property
    def neutrals(self) -> list[list[int]]: ...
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
