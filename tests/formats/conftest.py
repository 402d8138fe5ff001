import pytest

import ecgcore


@pytest.fixture
def read(tmp_path):
    """Give a function that reads a file with the given content; no suffix hints at its format."""

    def read(content, *, encoding="utf-8", **options):
        path = tmp_path / "recording"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return ecgcore.read(path, **options)

    return read
