"""The compiled part of the package. It is no public interface."""

import enum
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

version: str
highest_order: int
methods_compiled_by_order: list[str]
colours: list[str]

_Cells: TypeAlias = NDArray[np.float64] | list[str]
_Scalar: TypeAlias = float | str | bytes
_Numbers: TypeAlias = NDArray[np.float64] | list[_Scalar]
_Path: TypeAlias = str | os.PathLike[str]
_Report: TypeAlias = Callable[[float], None]
_Memory: TypeAlias = dict[str, list[str]]

class Form(enum.Enum):
    FLOAT = 0
    EXACT = 1
    DECIMAL = 2

class _Facts(TypedDict):
    name: str
    dimension: int
    max_order: int
    looped: bool
    coordinates: dict[str, tuple[int, ...]]
    momenta: dict[str, tuple[int, ...]]
    parameters: dict[str, tuple[int, ...]]
    observables: dict[str, tuple[int, ...]]

class _Axis(TypedDict):
    label: str
    scaled_label: str
    logarithmic: bool
    exponent: float
    range: tuple[float, float]
    named: bool
    marks: list[tuple[float, str]]

class _Curve(TypedDict):
    label: str
    stroke: str
    colour: int | None
    points: NDArray[np.float64]

class _Map(TypedDict):
    columns: int
    cells: NDArray[np.float64]
    corners: tuple[float, float, float, float]
    centred: bool

class _Panel(TypedDict):
    title: str
    x: _Axis
    y: _Axis
    shade: _Axis | None
    curves: list[_Curve]
    map: _Map | None
    equal_axes: bool

class _Figure(TypedDict):
    title: str
    rows: list[list[_Panel]]

class _Picture(TypedDict):
    title: str
    columns: list[str]
    chosen: list[str]
    conserves_energy: bool

class _Study(TypedDict):
    table: str
    remarks: list[str]
    rows: list[dict[str, Any]]
    random_start: bool
    figure: _Figure
    # Of converge alone.
    interruption: BaseException | None
    # Of tune alone.
    settings: dict[str, str]
    every: str
    warnings: list[str]
    failure: str

class _Orbits(TypedDict):
    picture: _Picture
    cells: _Cells
    figure: _Figure | None
    changes: list[tuple[float, str]]
    warnings: list[str]
    failure: str
    interruption: BaseException | None

class _Outcome(TypedDict):
    picture: _Picture
    named: int
    ensemble: bool
    coarse: bool
    interruption: BaseException | None
    cells: _Cells
    failure: str
    steps: int
    seconds: float
    max_energy_error: _Cells
    relative_energy_error: _Cells
    iterations: list[int]
    random_start: bool
    warnings: list[str]

class Model:
    def text(self) -> str: ...
    def save(self, path: _Path, /) -> None: ...
    def describe(self) -> _Facts: ...
    def info(self) -> str: ...
    def match_columns(
        self, header: list[str], holds_text: Callable[[int], bool], /
    ) -> dict[int, str]: ...

class Stepper:
    def __init__(self, model: Model, settings: dict[str, Any], /) -> None: ...
    def step(self, count: int, report: _Report | None, /) -> None: ...
    def step_to(self, time: _Scalar, report: _Report, /) -> None: ...
    def set_state(self, values: _Numbers, /) -> None: ...
    def state(self, form: Form, /) -> _Cells: ...
    def time(self, form: Form, /) -> _Cells: ...
    def energy(self, form: Form, /) -> _Cells: ...
    def method(self) -> str: ...
    def save(self) -> tuple[int, list[str], _Memory, list[str]]: ...
    def restore(
        self, steps: int, state: list[str], memory: _Memory, clock: list[str], /
    ) -> None: ...

class SavedRun:
    def __init__(self, path: _Path, /) -> None: ...
    def model(self) -> Model: ...
    def precision(self) -> dict[str, Any]: ...
    def resume(
        self, settings: dict[str, Any], form: Form, report: _Report, seconds: float | None, /
    ) -> _Outcome: ...

def read_model_text(path: _Path, /) -> bytes: ...
def compile(
    text: bytes,
    path: _Path,
    max_order: int,
    all_tk: bool,
    definitions: list[tuple[str, str]],
    report: _Report,
    /,
) -> tuple[Model, list[str], list[os.PathLike[str]]]: ...
def load(path: _Path, /) -> Model: ...
def from_text(hbc: str, /) -> Model: ...
def is_number(text: str, /) -> bool: ...
def describe_settings() -> list[tuple[str, str, str]]: ...
def integrate(
    model: Model,
    settings: dict[str, Any],
    form: Form,
    report: _Report | None,
    checkpoint: _Path | None,
    seconds: float | None,
    /,
) -> _Outcome: ...
def sketch(
    picture: _Picture, blocks: Iterable[_Numbers], digits: int | None, /
) -> list[_Figure]: ...
def sketch_finer(
    picture: _Picture,
    model: Model,
    settings: dict[str, Any],
    times: _Numbers,
    seconds: float,
    report: _Report,
    /,
) -> list[_Figure]: ...
def periodic(
    model: Model, settings: dict[str, Any], orbit: dict[str, Any], form: Form, report: _Report, /
) -> _Orbits: ...
def converge(
    model: Model,
    settings: dict[str, Any],
    methods: list[str],
    orders: list[int],
    taus: _Numbers,
    title: str,
    form: Form,
    report: _Report,
    /,
) -> _Study: ...
def tune(
    model: Model,
    settings: dict[str, Any],
    methods: list[str],
    orders: list[int],
    error: _Scalar,
    relative: bool,
    title: str,
    widen: Callable[[str, str], dict[str, Any]] | None,
    report: _Report,
    /,
) -> _Study: ...
