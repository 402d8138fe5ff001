from collections.abc import Callable, Sequence

from ecgcore._types import Floats

_Column = tuple[int, int, list[float], list[float]]
_Rows = tuple[Floats, Floats, Floats]
_Draft = tuple[list[tuple[int, float, float, list[float]]], list[list[int]], list[float]]

def search(
    columns: Sequence[_Column],
    few: _Rows,
    many: _Rows,
    *,
    classes: bool,
    ridge: float,
    pull: float,
    max_rules: int,
    max_conditions: int,
    least_gain: float,
    rounds: int,
    seed: int,
    threads: int,
) -> _Draft: ...
def tune(
    columns: Sequence[_Column],
    draft: _Draft,
    rows: _Rows,
    checking: _Rows | None,
    *,
    classes: bool,
    ridge: float,
    pull: float,
    steps: int,
    patience: int,
    after_step: Callable[[], object] | None,
    threads: int,
) -> tuple[_Draft, Floats, Floats, int]: ...
