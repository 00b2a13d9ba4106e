"""Runs and ensembles: here, on the workers of an executor, or on from a checkpoint."""

import concurrent.futures
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol, Unpack

from numpy.typing import ArrayLike

from homs import _core
from homs._counts import whole_number
from homs._errors import InputError
from homs._members import Members, check_members
from homs._model import Model, Path
from homs._numbers import Real
from homs._outcomes import join
from homs._result import Result
from homs._settings import RUN_KEYWORDS, RunOptions, Settings, Values, check_settings, model_for
from homs._show.progress import Progress

if TYPE_CHECKING:
    from homs._core import _Outcome

_MOST_BLOCKS = 256
# Fewer members would leave vector lanes idle.
_SMALLEST_BLOCK_ON_LANES = 64


class DaskClient(Protocol):
    def get_executor(self, **options: Any) -> concurrent.futures.Executor: ...


def _seconds(every: float | None) -> float | None:
    if every is not None and not 0 <= every < math.inf:
        raise InputError(f"checkpoint_every must be a number of seconds, not {every!r}")
    return None if every is None else float(every)


def _integrate(
    model: Model,
    settings: Settings,
    members: Members | None,
    report: Callable[[float], None] | None = None,
    checkpoint: Path | None = None,
    checkpoint_every: float | None = None,
) -> "_Outcome":
    if checkpoint is None and checkpoint_every is not None:
        raise InputError("checkpoint_every needs `checkpoint`")
    values = settings.values
    if members is not None:
        of_members = {
            "states": members if members.names else None,
            "grid": members.grids,
            "energy": members.energy,
            "solve": members.solve,
            "shard": members.block,
        }
        values = values | {key: value for key, value in of_members.items() if value is not None}
    seconds = _seconds(checkpoint_every)
    return _core.integrate(model._core, values, settings.codec.form, report, checkpoint, seconds)


def run(
    model: Model,
    *,
    checkpoint: Path | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Integrates one trajectory. The keywords and their defaults are the options of `homsvm run`.

    For example: run(model, order=8, tau=0.01, until=10, state={"q": 0.5, "p": 1.25})["energy"]

    `resume` can go on from the file `checkpoint`. `progress` turns the progress bar on or off.
    After Ctrl-C, the KeyboardInterrupt has the rows so far as its `result`.
    """
    settings = check_settings(model, options, RUN_KEYWORDS)
    model = model_for(model, settings, progress)
    with Progress("run", progress) as report:
        outcome = _integrate(model, settings, None, report, checkpoint, checkpoint_every)
    return join([outcome], model, settings)


def resume(
    path: Path,
    *,
    steps: int | None = None,
    until: Real | None = None,
    threads: int | None = None,
    dtype: type | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Goes on from a checkpoint, and gives all rows of the run or the ensemble, from its start.

    `steps` or `until` gives a new end, counted from that start.
    """
    saved = _core.SavedRun(path)
    model = Model(saved.model())
    given = {"steps": steps, "until": until, "threads": threads, "dtype": dtype}
    settings = check_settings(model, given | saved.precision(), RUN_KEYWORDS)
    with Progress("resume", progress) as report:
        form, seconds = settings.codec.form, _seconds(checkpoint_every)
        outcome = saved.resume(settings.values, form, report, seconds)
    return join([outcome], model, settings)


def _distribute(
    model: Model,
    settings: Settings,
    members: Members,
    executor: Any,
    block_size: int | None,
    report: Progress,
) -> list["_Outcome"]:
    # An empty block finds bad input before any worker is troubled.
    empty = _integrate(model, settings, members.cut(0, 0))
    if block_size is None:
        on_lanes = settings.values.get("digits") is None and not model._looped
        smallest = _SMALLEST_BLOCK_ON_LANES if on_lanes else 1
        block_size = smallest * -(-members.size // (smallest * _MOST_BLOCKS))
    elif (block_size := whole_number(block_size, "block_size")) == 0:
        raise InputError("block_size must be at least 1")
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    # The executor decides how many blocks run at once.
    threads = settings.values.get("threads") or 1
    settings = replace(settings, values=settings.values | {"threads": threads})

    futures: list[concurrent.futures.Future[_Outcome]] = []
    try:
        for first in range(0, members.size, block_size):
            block = members.cut(first, min(first + block_size, members.size))
            futures.append(executor.submit(_Task(model, settings, block)))
        for count, future in enumerate(concurrent.futures.as_completed(futures), 1):
            if (interruption := future.result()["interruption"]) is not None:
                raise interruption
            report(count / len(futures))
        return [future.result() for future in futures]
    except BaseException as error:
        for future in futures:
            future.cancel()
        if not isinstance(error, KeyboardInterrupt):
            raise
        ended = [each for each in futures if each.done() and not each.cancelled()]
        outcomes = [each.result() for each in ended if each.exception() is None]
        empty["interruption"] = error
        return [empty, *outcomes]


class _Task:
    """Opaque, so that Dask does not search the arguments for its own objects."""

    def __init__(self, model: Model, settings: Settings, block: Members) -> None:
        self._work = functools.partial(_integrate, model, settings, block)

    def __call__(self) -> "_Outcome":
        return self._work()

    def __repr__(self) -> str:
        return "homs.ensemble"


def ensemble(
    model: Model,
    *,
    states: Mapping[Any, Values] | Sequence[Sequence[Real]] | ArrayLike | None = None,
    grid: Mapping[Any, tuple[Real, Real, int]] | None = None,
    energy: Real | None = None,
    solve: Any = None,
    executor: concurrent.futures.Executor | DaskClient | None = None,
    block_size: int | None = None,
    checkpoint: Path | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Integrates a member for each row of `states` and each point of `grid`.

    `states` maps coordinates, momenta and parameters to columns, or has a whole state in each row.
    `grid` maps them to (from, to, count). The momentum `solve` gives each member the `energy`.
    With an `executor`, blocks of `block_size` members run on its workers, with the same bits.
    The other keywords are those of `run`.
    """
    settings = check_settings(model, options, RUN_KEYWORDS)
    members = check_members(settings.codec, model, states, grid or {}, energy, solve)
    model = model_for(model, settings, progress)
    with Progress("ensemble", progress) as report:
        if executor is None:
            outcomes = [_integrate(model, settings, members, report, checkpoint, checkpoint_every)]
        elif checkpoint is not None or checkpoint_every is not None:
            raise InputError("an ensemble on an `executor` cannot have a `checkpoint`")
        else:
            outcomes = _distribute(model, settings, members, executor, block_size, report)
    return join(outcomes, model, settings, members.size)
