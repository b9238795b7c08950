import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=60, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("LESLIE_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("LESLIE_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder).resolve()
