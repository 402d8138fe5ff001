from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ecgcore._types import Floats

_Table: TypeAlias = tuple[Floats, Floats, Floats]

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str, /) -> None: ...
def grid(
    axes: Sequence[tuple[float, float, int]], shape: str, /
) -> tuple[list[int], Floats, NDArray[np.int32]]: ...
def loss_and_gradient(
    network: object, table: _Table, loss: str, single_precision: bool = ..., threads: int = ...
) -> tuple[float, Floats]: ...
def train(
    network: object,
    table: _Table,
    checking: _Table | None = ...,
    *,
    method: str = ...,
    loss: str = ...,
    epochs: int = ...,
    learning_rate: float = ...,
    patience: int = ...,
    ridge: float = ...,
    adapt_ridge: bool = ...,
    batch_size: int = ...,
    weight_decay: float = ...,
    width_decay: float = ...,
    seed: int = ...,
    single_precision: bool = ...,
    after_epoch: Callable[[], object] | None = ...,
    threads: int = ...,
) -> tuple[Floats, Floats, Floats, Floats, int]: ...
def predict(network: object, x: Floats, threads: int) -> Floats: ...
