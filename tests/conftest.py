import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


def unavailable(reason):
    """Skip a test that lacks something; in CI, which provides everything, fail it."""
    if os.environ.get("ECGCORE_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session", autouse=True)
def _own_state(tmp_path_factory):
    """Keep the viewer's journals out of the user's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("ECGCORE_SHARED", ROOT.parent / "shared"))
    if not (folder / "data").is_dir():
        unavailable(f"no reference data in {folder}; set ECGCORE_SHARED")
    return folder


@pytest.fixture(scope="session")
def data(shared):
    return shared / "data"
