"""`converge` and `tune`."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from homs import _core
from homs._counts import whole_number
from homs._errors import InputError, NumericalError
from homs._model import Model
from homs._numbers import Codec, Real
from homs._outcomes import raise_with_rows, warn_of_random_start
from homs._result import Result
from homs._runs import run
from homs._settings import STUDY_KEYWORDS, Settings, StartOptions, check_settings, title_of
from homs._show import figures, tables
from homs._show.progress import Progress
from homs._sympy import as_list, split_names

if TYPE_CHECKING:
    from homs._core import _Study


class _Report:
    """A small table. A name gives its column."""

    columns: tuple[str, ...]
    remarks: tuple[str, ...]
    """Sentences on how the figures were found."""

    def __init__(self, study: "_Study", codec: Codec, heading: str) -> None:
        rows = study["rows"]
        self.columns = tuple(rows[0])
        self.remarks = tuple(study["remarks"])
        self._cells = {name: _column([row[name] for row in rows], codec) for name in self.columns}
        self._heading = heading
        self._table = study["table"]
        self._figure = study["figure"]

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._cells:
            raise KeyError(f"there is no column {name!r}, only {', '.join(self.columns)}")
        return self._cells[name]

    def __contains__(self, name: object) -> bool:
        return name in self._cells

    __iter__ = None

    def __len__(self) -> int:
        return len(self["method"])

    def to_pandas(self) -> Any:
        return tables.optional("pandas", "pandas").DataFrame(self._cells)

    def plot(self, *, ax: Any = None) -> Any:
        """Draws the picture of `--plot` with Matplotlib, and returns its axes."""
        return figures.draw(self._figure, ax)

    def __repr__(self) -> str:
        return f"{tables.filled([self._heading])}\n{self._table}{tables.filled(self.remarks)}"

    def _repr_html_(self) -> str:
        excerpt = tables.Excerpt(
            self.columns, len(self), lambda i, j: self[self.columns[j]].item(i), most_rows=len(self)
        )
        return tables.page(self._heading, excerpt.html(), self.remarks)


def _column(cells: list[Any], codec: Codec) -> NDArray[Any]:
    """A number in the run's precision comes as a list or an array of one."""
    if isinstance(cells[0], list | np.ndarray):
        return np.concatenate([codec.decode(cell) for cell in cells])
    return np.array(cells)


class Convergence(_Report):
    """The rows of `homsvm converge`: one for each method, order and step."""


class Tuning(_Report):
    """The best trial of each method and order. The pick is the first."""

    options: dict[str, Any]
    """The pick's method, order and step, and any precision that it needs, as keywords."""

    def __init__(
        self, study: "_Study", model: Model, options: dict[str, Any], given: dict[str, Any]
    ) -> None:
        picked = ", ".join(f"{key}={value!r}" for key, value in options.items())
        super().__init__(study, Codec.choose(None, None), f"The pick: {picked}")
        self.options = options
        self._model = model
        self._given = given
        self._every = int(float(study["every"] or 1))

    def run(self, **options: Any) -> Result:
        """Makes the run that was tuned. By default a long one has a few thousand rows."""
        keywords = self._given | self.options
        if not options.keys() & {"times", "section"}:
            keywords["every"] = self._every
        if "steps" in options:
            del keywords["until"]
        return run(self._model, **(keywords | options))


def _lists(model: Model, method: Any, order: Any, progress: bool | None) -> tuple[Any, ...]:
    """The compiled part's model, methods and orders."""
    methods = split_names(method)
    given = [] if order is None else as_list(order)
    orders = sorted({whole_number(each, "order", bits=31) for each in given})
    if not methods or set(methods) & set(_core.methods_compiled_by_order):
        model = model._reaching(
            max((n for n in orders if n <= _core.highest_order), default=0), progress
        )
    return model, methods, orders


def converge(
    model: Model,
    *,
    method: str | Sequence[str] | None = None,
    order: int | Sequence[int] | None = None,
    tau: Real | Sequence[Real] | ArrayLike | None = None,
    until: Real | None = None,
    steps: int | None = None,
    progress: bool | None = None,
    **options: Unpack[StartOptions],
) -> Convergence:
    """Measures the errors and the cost of each order and step, as `homsvm converge` does.

    `method`, `order` and `tau` take one value or a list. What is left out is fitted to the motion.
    """
    given = {**options, "until": until, "steps": steps}
    settings = check_settings(model, given, STUDY_KEYWORDS | {"steps"})
    taus = settings.codec.encode_array([] if tau is None else tau, "tau")[0]
    model, methods, orders = _lists(model, method, order, progress)
    title = model.name + title_of(given)
    with Progress("converge", progress) as report:
        study = _core.converge(
            model._core, settings.values, methods, orders, taus, title, settings.codec.form, report
        )
    if study["random_start"]:
        warn_of_random_start(settings, stacklevel=3)
    scan = Convergence(study, settings.codec, f"Convergence: {title}")
    if study["interruption"] is not None:
        raise_with_rows(study["interruption"], scan)
    return scan


def _as_decimals(value: Any) -> Any:
    """Floats as the decimals that they print as, which is how the command line would read them."""
    if isinstance(value, Mapping):
        return {key: _as_decimals(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_as_decimals(each) for each in value]
    return str(value) if isinstance(value, float | np.floating) else value


def tune(
    model: Model,
    *,
    energy_error: Real,
    until: Real,
    relative: bool = False,
    method: str | Sequence[str] | None = None,
    order: int | Sequence[int] | None = None,
    progress: bool | None = None,
    **options: Unpack[StartOptions],
) -> Tuning:
    """Finds the cheapest method, order and step for an energy error, as `homsvm tune` does.

    With `relative`, the error is a part of the mean kinetic energy. `method` and `order` narrow
    the search. If the error cannot be reached, it raises a `NumericalError`.
    """
    given: dict[str, Any] = {**options, "until": until}
    settings: Settings = check_settings(model, given, STUDY_KEYWORDS)
    if until is None:
        raise InputError("tune needs `until`")
    error = Codec.choose(None, None).encode(energy_error, "energy_error")
    model, methods, orders = _lists(model, method, order, progress)
    precision = {key: given[key] for key in ("digits", "precision") if given.get(key) is not None}

    def widen(keyword: str, text: str) -> dict[str, Any]:
        precision[keyword] = int(text) if keyword == "digits" else text
        reals = given.keys() & {"state", "params", "t0", "until", "epsilon"}
        given.update({key: _as_decimals(given[key]) for key in reals})
        return check_settings(model, given | precision, STUDY_KEYWORDS).values

    title = model.name + title_of(given)
    with Progress("tune", progress) as report:
        study = _core.tune(
            model._core,
            settings.values,
            methods,
            orders,
            error,
            bool(relative),
            title,
            None if precision else widen,
            report,
        )
    if study["random_start"]:
        warn_of_random_start(settings, stacklevel=3)
    for message in study["warnings"]:
        warnings.warn(message, stacklevel=2)
    if study["failure"]:
        raise NumericalError(study["failure"])
    real = str if precision else float
    kinds: dict[str, Any] = {"method": str, "order": int, "adaptive": lambda _: True}
    picked = {key: kinds.get(key, real)(text) for key, text in study["settings"].items()}
    return Tuning(study, model, picked | precision, given)
