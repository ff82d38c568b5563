import pytest


@pytest.fixture(autouse=True)
def always_unoptimised(unoptimised):
    """A kernel's program runs only once."""
