from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from ecgcore._types import Bools

def format_rows(
    columns: Sequence[tuple[NDArray[Any], Bools | None, list[bytes] | None]], /
) -> bytes: ...
