"""Progress bars, shown only on a terminal."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


def track(items: Iterable[T], description: str, *, total: int | None = None) -> Iterator[T]:
    """Yield `items` while a bar on standard error counts them."""
    # Importing tqdm takes as long as measuring an hour. A notebook gets its bar without a terminal.
    if "IPython" not in sys.modules and not getattr(sys.stderr, "isatty", bool)():
        yield from items
        return
    from tqdm.auto import tqdm

    yield from tqdm(items, desc=description, total=total, leave=False, disable=None)
