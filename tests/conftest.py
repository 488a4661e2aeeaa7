import os

import pytest
from hypothesis import settings

import onecr

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def bdc():
    return onecr.load_bdc()
