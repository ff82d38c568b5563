"""The kernel of each kind of measure that the search can score."""

from aghm_jax.search.kernels.measures.arrays import MeasureArrays, Shape
from aghm_jax.search.kernels.measures.kinds.chance import ChanceKernel
from aghm_jax.search.kernels.measures.kinds.extreme import ExtremeKernel
from aghm_jax.search.kernels.measures.kinds.peak import PeakKernel
from aghm_jax.search.kernels.measures.kinds.ratio import RatioKernel
from aghm_jax.search.kernels.measures.kinds.tail import TailKernel
from aghm_jax.search.kernels.measures.kinds.total import TotalKernel

KERNELS: dict[str, type[TotalKernel]] = {
    "total": TotalKernel,
    "ratio": RatioKernel,
    "extreme": ExtremeKernel,
    "peak": PeakKernel,
    "tail": TailKernel,
    "chance": ChanceKernel,
}


def kernel_of(shape: Shape) -> TotalKernel:
    return KERNELS[shape.kind](shape)


def kernels_of(measures: MeasureArrays) -> list[TotalKernel]:
    return list(map(kernel_of, measures.shapes))
