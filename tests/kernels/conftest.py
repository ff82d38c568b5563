import jax
import pytest


@pytest.fixture(autouse=True)
def unoptimised():
    """These programs run once, so compiling is all their time. The tests of whole runs use the usual optimiser."""
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)
