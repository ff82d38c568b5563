"""One search's state on the host: named NumPy arrays without the archive's spare slots. Checkpoints store this form."""

import jax
import numpy as np

from aghm_jax.files.checkpoint import Lane
from aghm_jax.model.errors import InputError
from aghm_jax.model.geometry.points import spread
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.settings import LARGEST_COUNT
from aghm_jax.search.generation.operators import check_fault
from aghm_jax.search.generation.state import State
from aghm_jax.search.kernels.arrays.bits import unpack_on_host

_SLOT_AXES = {"archive.points": 1, "archive.words": 0, "archive.alive": 0, "archive.progress": 1}
_ONCE_LACKING = ("neighbours", "failures", "fault", "search.visited", "search.finds", "search.tries")


def _named(state: State) -> dict[str, np.ndarray]:
    leaves = jax.tree.leaves_with_path(state)
    return {jax.tree_util.keystr(path, simple=True, separator="."): leaf for path, leaf in leaves}


def lane_of(state: State) -> Lane:
    """Return a copy of one state, without the archive's spare slots, which may be most of its memory."""
    arrays = {name: np.asarray(leaf) if name in _SLOT_AXES else np.array(leaf) for name, leaf in _named(state).items()}
    return _with_slots(arrays, np.arange(int(state.archive.used)))


def split(states: State) -> list[Lane]:
    lanes = range(len(states.generation))
    return [lane_of(jax.tree.map(lambda leaf, index=index: leaf[index], states)) for index in lanes]


def join(lanes: list[Lane], shapes: State) -> State:
    """Return stacked states of the given shapes, which may have another capacity than the lanes came from."""
    leaves = []
    for name, shape in _named(shapes).items():
        blank = 0 if name != "archive.points" else np.iinfo(shape.dtype).min if shape.dtype.kind == "i" else -np.inf
        leaves.append(np.full(shape.shape, blank, shape.dtype))
        for index, lane in enumerate(lanes):
            leaves[-1][index, ...][tuple(slice(length) for length in lane[name].shape)] = lane[name]
    return jax.tree.unflatten(jax.tree.structure(shapes), leaves)


def check(lane: Lane, shapes: State, source: object) -> None:
    """Refuse a stored lane that does not fit these shapes. One of format 1 first gets what it lacks."""
    if "evaluations" not in lane and "generation" in lane:  # its count was not kept, but the children's is known
        children = (int(lane["generation"]) + 1) * shapes.population.shape[1]
        lane["evaluations"] = np.array(min(children, LARGEST_COUNT - 1), np.int32)
    for name, shape in _named(shapes).items():
        if name in _ONCE_LACKING:
            lane.setdefault(name, np.zeros(shape.shape[1:], shape.dtype))
        expected = list(shape.shape[1:])
        if name in _SLOT_AXES:
            expected[_SLOT_AXES[name]] = lane.get("archive.used", np.array(-1)).tolist()
        if name not in lane or list(lane[name].shape) != expected or lane[name].dtype != shape.dtype:
            raise InputError(f"{source} is damaged: its {name} does not fit this run. Remove it, or name another file.")


def thinned(lane: Lane, most: int) -> Lane:
    """Return the lane with `most` evenly spread members.

    Islands hold the same points in different slots, and keep the same ones.
    """
    living = np.flatnonzero(lane["archive.alive"])
    living = living[np.lexsort(lane["archive.points"][:, living])]
    kept = np.sort(living[spread(lane["archive.points"].T[living], most)])
    counts = {
        "archive.used": len(kept),
        "archive.dropped": min(int(lane["archive.dropped"]) + len(living) - len(kept), 2**30),
    }
    return _with_slots(lane, kept) | {name: np.array(value, np.int32) for name, value in counts.items()}


def outcome_of(lane: Lane, items: int, stop_reason: str, device: str) -> Outcome:
    """Return a lane's front, unless one of the user's operators has given a wrong value."""
    check_fault(int(lane["fault"]))
    alive = lane["archive.alive"]
    selections = unpack_on_host(lane["archive.words"][alive], items)
    points = lane["archive.points"].T[alive]
    return Outcome(
        selections=selections,
        points=points,
        stop_reason=stop_reason,
        generations=int(lane["generation"]),
        device=device,
        thinned=bool(lane["archive.dropped"]),
        evaluations=int(lane["evaluations"]),
        neighbours=int(lane["neighbours"]),
        failures=int(lane["failures"]),
    )


def _with_slots(lane: Lane, slots: np.ndarray) -> Lane:
    return lane | {name: lane[name].take(slots, axis) for name, axis in _SLOT_AXES.items()}
