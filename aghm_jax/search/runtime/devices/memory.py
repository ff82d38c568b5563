"""How much of a device's memory a search takes, and what gives way when that is too much."""

from typing import Any, NamedTuple

import jax

from aghm_jax.model.errors import TooLargeError
from aghm_jax.model.text import Text
from aghm_jax.search.generation.state import Parameters
from aghm_jax.search.kernels.pareto.archive import Archive
from aghm_jax.search.runtime.devices import placement

_MEMORY_SHARE = 0.6  # the rest is for the allocator's gaps, and for copies on their way to the host
_MOST_BITS = 2**30  # of a population, which mutation indexes in int32
_FEWEST_MEMBERS = 2
_ARCHIVE_COPIES = 6  # a full archive has up to twice the slots that it needs, and a step holds up to three of it


class Size(NamedTuple):
    """The sizes of a search that may be lowered to fit a device."""

    lanes: int  # the most seeds that one device runs side by side
    population: int


def room_on(device: Any) -> int:
    """Return the bytes that searches may take on a device."""
    return int(_MEMORY_SHARE * placement.available_bytes(device))


def program_bytes(program: Any) -> int:
    """Return what a compiled program needs on each of its devices, by the compiler's own account."""
    analysis = program.memory_analysis()
    held = analysis.argument_size_in_bytes + analysis.output_size_in_bytes - analysis.alias_size_in_bytes
    return int(held + analysis.temp_size_in_bytes)


def array_bytes(shapes: Any) -> int:
    """Return the size of a pytree of arrays, or of their shapes."""
    return sum(leaf.size * leaf.dtype.itemsize for leaf in jax.tree.leaves(shapes))


def members_within(spare: int, archive: Archive) -> int:
    """Return how many members an archive of these shapes, stacked over lanes, can grow to in `spare` more bytes."""
    slots = archive.alive.shape[-1]
    slot_bytes = array_bytes((archive.points, archive.words, archive.alive, archive.progress)) // slots
    return slots + spare // (_ARCHIVE_COPIES * slot_bytes)


def indexable_population(parameters: Parameters, width: int, is_fixed: bool) -> int:
    """Return the population, or less if its bits could not be indexed. Refuse to lower one that `is_fixed`."""
    most = max(_MOST_BITS // width - parameters.elites, _FEWEST_MEMBERS)
    if parameters.population > most and is_fixed:
        raise TooLargeError(
            Text(
                "A population of {:,} is too large for {:,} bits each. Lower {population} to {:,} or less.",
                parameters.population,
                width,
                most,
            )
        )
    return min(parameters.population, most)


def shrunk(size: Size, needed: int, room: int, is_fixed: bool) -> Size:
    """Return a smaller size for a run that needs more bytes than there is room for, or refuse it.

    Fewer seeds run side by side first, since that changes no result. A population that `is_fixed` never shrinks.
    """
    if size.lanes > 1:
        return size._replace(lanes=max(size.lanes * room // needed, 1))
    if size.population > _FEWEST_MEMBERS and not is_fixed:
        fitting = max(size.population * room // needed, _FEWEST_MEMBERS)
        return size._replace(population=1 << fitting.bit_length() - 1)
    advice: str = Text("Lower {population} from {:,}, or use fewer islands or another device.", size.population)
    if not is_fixed:
        advice = "No population is small enough. Use fewer islands, or another device."
    raise TooLargeError(f"The search needs at least {needed >> 20:,} MiB and may use {room >> 20:,} MiB.", advice)
