"""The keywords of runs, checked and brought to the one form that the compiled part reads."""

import difflib
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from homs import _core
from homs._counts import whole_number
from homs._errors import InputError
from homs._model import Model
from homs._numbers import Codec, Encoded, Real
from homs._sympy import as_list, name_of, split_names

Values: TypeAlias = Real | Sequence[Any] | ArrayLike
Assignment: TypeAlias = tuple[str, Encoded, tuple[int, ...]]


# These are for type checkers and editors. The compiled part has the table of settings.
class StartOptions(TypedDict, total=False):
    digits: int | None
    precision: Literal["double", "double-double"] | None
    dtype: type | None
    epsilon: Real | None
    t0: Real
    state: Mapping[Any, Values] | Sequence[Real] | ArrayLike | None
    params: Mapping[Any, Values] | None
    seed: int
    threads: int | None


class StepOptions(StartOptions, total=False):
    method: Literal["kmk", "split", "gauss"]
    order: int | None
    tau: Real | None
    adaptive: bool
    tolerance: Real | None


class RunOptions(StepOptions, total=False):
    steps: int | None
    until: Real | None
    every: int | None
    times: Sequence[Real] | ArrayLike | None
    columns: str | Sequence[Any] | None
    section: str | tuple[Any, Real] | None
    direction: Literal["up", "down", "both"]
    stop_when: str | Sequence[str] | None
    chaos: bool
    spectrum: int | None
    derivatives: str | Sequence[Any] | None


@dataclass(frozen=True)
class Settings:
    codec: Codec
    values: dict[str, Any]
    """The settings that were given, each encoded as its type asks."""
    title: str = ""
    """Those that the title of a picture lists."""


def _assignments(codec: Codec, values: Any, what: str) -> list[Assignment]:
    if not hasattr(values, "items"):
        raise TypeError(f"{what} must map names to values")
    return [
        (name_of(key), *codec.encode_array(value, name_of(key))) for key, value in values.items()
    ]


def _whole_state(codec: Codec, model: Model, state: Any) -> list[Assignment]:
    values, shape = codec.encode_array(state, "a value of the state")
    if shape != (2 * model.dimension,):
        raise InputError(
            f"state must map names to values, or list the {2 * model.dimension} coordinates and "
            f"momenta; it has the shape {shape}"
        )
    assignments: list[Assignment] = []
    end = 0
    for name, shape in {**model.coordinates, **model.momenta}.items():
        start, end = end, end + math.prod(shape)
        assignments.append((name, values[start:end], shape))
    return assignments


def _section(codec: Codec, section: Any, what: str) -> Any:
    if isinstance(section, str):
        return section
    if not isinstance(section, list | tuple) or len(section) != 2:
        raise InputError(f'{what} must be like "x=0" or ("x", 0), not {section!r}')
    return name_of(section[0]).strip(), codec.encode(section[1], "the section's level")


def _times(codec: Codec, times: Any, what: str) -> Encoded:
    values, shape = codec.encode_array(times, f"one of the {what}")
    if len(shape) > 1 or 0 in shape:
        raise InputError(f"{what} must be a list of one or more times, not of the shape {shape}")
    return values


# For each type of value, a function of the codec, the value and its keyword.
_ENCODERS: dict[str, Callable[[Codec, Any, str], Any]] = {
    "flag": lambda _, value, __: bool(value),
    "count": lambda _, value, what: whole_number(value, what, bits=64),
    "number": Codec.encode,
    "word": lambda _, value, __: str(value),
    "names": lambda _, names, __: split_names(names),
    "assignments": _assignments,
    "section": _section,
    "times": _times,
    "conditions": lambda _, conditions, __: [str(each) for each in as_list(conditions)],
}

_TABLE = _core.describe_settings()
_TYPES = {name: kind for name, kind, _ in _TABLE}
STEP_KEYWORDS = frozenset({"dtype", *(name for name, _, of in _TABLE if of == "integrator")})
RUN_KEYWORDS = STEP_KEYWORDS | {name for name, _, of in _TABLE if of == "run"}
STUDY_KEYWORDS = STEP_KEYWORDS - {"adaptive", "tolerance"} | {"until"}

# The keywords of SciPy's solve_ivp, and the options that Python gives in another way.
_HINTS = {
    "t_eval": "give the times of the rows as `times`",
    "t_span": "give the start as `t0` and the end as `until`",
    "rtol": "`tolerance` is the relative error of each adaptive step",
    "atol": "`tolerance` is the relative error of each adaptive step, and needs no absolute one",
    "y0": "give the start as `state`",
    "args": "give the parameters as `params`",
    "parameters": "give the parameters as `params`",
    "max_step": "with `adaptive`, `tau` is the longest step",
    "dt": "the step is `tau`",
    "dense_output": "`times` gives rows at any times",
    "events": "`section` gives rows at crossings, and `stop_when` ends the run",
    "plot": "call plot() on the result",
    "quiet": "`progress=False` turns the progress bar off",
    "constants": "give that to `compile` or `compile_file`",
    "max_order": "give that to `compile` or `compile_file`, or just ask for the `order`",
}


def _refuse_keywords(unknown: list[str], known: frozenset[str]) -> NoReturn:
    def hint(key: str) -> str:
        if key in _HINTS:
            return f"; {_HINTS[key]}"
        near = difflib.get_close_matches(key, known | {"progress"}, 1)
        return f"; did you mean {near[0]!r}?" if near and near[0] != key else ""

    raise TypeError("\n".join(f"unexpected keyword argument {key!r}{hint(key)}" for key in unknown))


def title_of(options: Mapping[str, Any]) -> str:
    """The keywords that tell one picture of a model from another, but for whole arrays."""
    title = ""
    for key in ("params", "state", "section", "stop_when"):
        value = options.get(key)
        if isinstance(value, Mapping):
            items = itertools.islice(value.items(), 8)
            value = ",".join(
                f"{name_of(k)}={v}" for k, v in items if isinstance(v, str | float | int)
            )
        title += f", {key} {value}" if isinstance(value, str) and value else ""
    return title


def model_for(model: Model, settings: Settings, progress: bool | None) -> Model:
    """The model, compiled again if it lacks the code for the order that its method needs."""
    values = settings.values
    by_order = "method" not in values or values["method"] in _core.methods_compiled_by_order
    if not by_order or values.get("adaptive") or "tolerance" in values:
        return model
    return model._reaching(values.get("order", 0), progress)


def check_settings(model: Model, given: Mapping[str, Any], known: frozenset[str]) -> Settings:
    if unknown := [key for key in given if key not in known]:
        _refuse_keywords(unknown, known)
    if not hasattr(model, "_core"):
        raise TypeError("the model must come from compile, compile_file, from_sympy or load")
    options = {key: value for key, value in given.items() if value is not None}

    digits = whole_number(options["digits"], "digits", bits=20) if "digits" in options else None
    double_double = options.get("precision") == "double-double"
    codec = Codec.choose(32 if double_double else digits, options.pop("dtype", None))
    values: dict[str, Any] = {}
    for key, value in options.items():
        if key == "state" and not hasattr(value, "items"):
            values[key] = _whole_state(codec, model, value)
        else:
            values[key] = _ENCODERS[_TYPES[key]](codec, value, key)
    return Settings(codec, values, title_of(options))
