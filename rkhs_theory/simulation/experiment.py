"""How a claim, and the way to measure it, are stated."""

import itertools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, get_args

from ..kernels.checks import as_count, one_of
from .estimates import Verdict
from .exhibits import Figure, Table
from .samples import Samples

if TYPE_CHECKING:
    from .rates import Rate

T = TypeVar("T")
Row: TypeAlias = Mapping[str, Any]
PROFILES = ("quick", "default", "full")


class Skipped(Exception):
    """Raised by a plan, with the reason, when the experiment cannot run here."""


@dataclass(frozen=True)
class Settings:
    """What the command line chose: the effort, the seed and the folder of `--data`."""

    profile: Literal["quick", "default", "full"] = "default"
    seed: int = 0
    data: Path | None = None

    def __post_init__(self) -> None:
        one_of(self.profile, PROFILES, "profile")
        as_count(self.seed, "seed", 0)

    def pick(self, quick: T, default: T, full: T) -> T:
        return (quick, default, full)[PROFILES.index(self.profile)]


@dataclass(frozen=True)
class Cell:
    """A place in an experiment's grid.

    `parameters` are numbers or text; they pick the random stream and label the rows. `inputs` (arrays,
    lists) also reach `measure`, but do neither: they carry data to workers that share no disk.
    """

    parameters: Row
    replicates: int
    inputs: Row = field(default_factory=dict)

    def __post_init__(self) -> None:
        as_count(self.replicates, "replicates")


def grid(replicates: int, **axes: Any) -> list[Cell]:
    """A cell for every combination of the axes. A number or a string is an axis of one value."""
    values = [
        axis if isinstance(axis, Iterable) and not isinstance(axis, str) else [axis] for axis in axes.values()
    ]
    return [Cell(dict(zip(axes, point, strict=True)), replicates) for point in itertools.product(*values)]


@dataclass(frozen=True)
class Finding:
    """A verdict, a sentence that gives the deciding numbers, and the evidence."""

    verdict: Verdict
    summary: str
    tables: Sequence[Table] = ()
    figures: Sequence[Figure] = ()
    rates: Sequence["Rate"] = ()
    evidence: Row = field(default_factory=dict)

    def __post_init__(self) -> None:
        one_of(self.verdict, get_args(Verdict), "verdict")


@dataclass(frozen=True)
class Claim:
    """A statement, the rule that decides it, and `judge`, which applies that rule. `formula` is LaTeX."""

    id: str
    statement: str
    rule: str
    judge: Callable[[Samples], Finding]
    formula: str = ""

    def __post_init__(self) -> None:
        if not (isinstance(self.id, str) and re.fullmatch(r"[^\x00-\x1f]+", self.id)):
            raise ValueError(f"id must be one line of text, such as 'my-theorem/rate', not {self.id!r}")


@dataclass(frozen=True)
class Experiment:
    """Measurements, and the claims that they decide.

    Args:
        name: Enters every random stream, so experiments are independent of each other.
        plan: Gives the cells for the chosen settings, or raises `Skipped`.
        measure: `measure(rng, **parameters, **inputs)` makes one replicate. It returns a dict of finite
            numbers and strings, or a list of such rows, and draws only from `rng`.
        claims: Each is judged on all the rows.
    """

    name: str
    plan: Callable[[Settings], Iterable[Cell]]
    measure: Callable[..., Row | Sequence[Row]]
    claims: Sequence[Claim]

    def __post_init__(self) -> None:
        if not (callable(self.plan) and callable(self.measure)):
            raise ValueError("plan and measure must be functions; write plan=lambda settings: rk.grid(...)")
        if not (
            isinstance(self.claims, Sequence)
            and self.claims
            and all(isinstance(c, Claim) for c in self.claims)
        ):
            raise ValueError("claims must be a list of one or more rk.Claim")
