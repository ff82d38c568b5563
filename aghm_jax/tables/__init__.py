"""From a table as people save it to a problem. No JAX."""

from aghm_jax.tables.build import from_columns, from_sheets
from aghm_jax.tables.request import Request

__all__ = ["Request", "from_columns", "from_sheets"]
