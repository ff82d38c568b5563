"""One generation, built for an H100 by XLA's own compiler with no GPU present. It shows how serial, not how fast."""

import os
import re
from functools import cache, partial
from unittest import mock

import numpy as np

from benchmarks.common import Targets, generated, run_parts, sized, table, timed
from benchmarks.planners import planner

H100 = {
    "core_count": 132, "fpus_per_core": 128, "clock_rate_ghz": 1.98, "threads_per_warp": 32,
    "threads_per_block_limit": 1024, "threads_per_core_limit": 2048,
    "registers_per_block_limit": 1 << 16, "registers_per_core_limit": 1 << 16,
    "shared_memory_per_block": 48 << 10, "shared_memory_per_block_optin": 227 << 10,
    "shared_memory_per_core": 228 << 10,
    "block_dim_limit_x": 2**31 - 1, "block_dim_limit_y": 2**16 - 1, "block_dim_limit_z": 2**16 - 1,
    "l2_cache_size": 50 << 20, "device_memory_size": 85 * 10**9, "memory_bandwidth": 3_352_320_000_000,
    "cuda_compute_capability": "{ major: 9 }",
}  # fmt: skip
HEADER = ["search", "launches", "loops that wait for the host", "device MB", "compile, s"]


def counts(text: str) -> tuple[int, int]:
    """Kernel launches, and loops of unknown length, each of which counts as one trip. Of branches, the dearest."""
    bodies = dict(re.findall(r"^(ENTRY|%[\w.\-]+) [^\n]*\{\n(.*?)^\}", text, re.M | re.S))

    @cache
    def within(name: str) -> tuple[int, int]:
        total = np.zeros(2, int)
        for operation, rest in re.findall(
            r" (while|conditional|call|fusion|custom-call|sort|copy)\((.*)", bodies[name]
        ):
            if operation == "while":
                trips = re.search(r'known_trip_count":\{"n":"(\d+)', rest)
                body = np.array(within(re.search(r"body=(%[\w.\-]+)", rest)[1]))
                total += body * int(trips[1]) if trips else body + np.array([0, 1])
            elif operation in ("conditional", "call"):
                total += max(within(own) for own in re.findall(r"%[\w.\-]+", rest) if own in bodies)
            else:
                total[0] += 1
        return int(total[0]), int(total[1])

    return within("ENTRY")


def compiled(problem: object, seeds: int = 0, **settings: object) -> list[float]:
    import jax
    from jax.experimental import topologies

    import aghm_jax as aghm

    device = jax.devices()[0]
    if sized(True, False):
        fields = " ".join(f"{name}: {value}" for name, value in H100.items())
        versions = "dnn_version_info { major: 9 minor: 7 } runtime_version { major: 12 minor: 9 }"
        described = f'platform_name: "CUDA" gpu_device_info {{ {fields} }} {versions}'
        (device,) = topologies.get_topology_desc("h100", "cuda", target_config=described, topology="1x1x1").devices
    placed = jax.sharding.NamedSharding(jax.sharding.Mesh(np.array([device]), "all"), jax.sharding.PartitionSpec())
    init, step = (jax.vmap(own, (0, None, None)) if seeds else own for own in (aghm.init, aghm.step))
    key = jax.random.split(jax.random.key(0), seeds) if seeds else jax.random.key(0)
    shapes = jax.eval_shape(lambda *given: (init(key, *given), *given), problem, aghm.Config(**settings))
    arguments = jax.tree.map(lambda own: jax.ShapeDtypeStruct(own.shape, own.dtype, sharding=placed), shapes)
    options = sized({"xla_gpu_enable_cub_radix_sort": False}, {})  # that sort needs a real device
    program, seconds = timed(partial(jax.jit(step).lower(*arguments).compile, options))
    memory = program.memory_analysis()
    size = memory.temp_size_in_bytes + memory.argument_size_in_bytes + memory.output_size_in_bytes
    return [*counts(program.as_text()), size >> 20, seconds]


def populations(targets: Targets) -> None:
    rows = []
    for size, goals in sized([(size, goals) for size in (10**5, 10**6) for goals in (2, 3)], [(32, 2)]):
        figures = compiled(generated(sized(500, 20), goals), population=size, local_search=False)
        rows.append([f"population {size:,}, {goals} goals", *figures])
        targets.at_most(f"{rows[-1][0]}: launches", figures[0], 1500)
    table("500 items, no local search", HEADER, rows)


def kinds(_: Targets) -> None:
    import aghm_jax as aghm

    def measured(goal: str, **files: object) -> object:
        columns = {"name": [f"item {item}" for item in range(150)], "cost": random.integers(1, 99, 150)}
        return aghm.Knapsack.from_table(columns, maximize=goal, minimize="cost", **files)

    random = np.random.default_rng(0)
    problems = {
        "default": (generated(500), 0),
        "16 seeds": (generated(500), 16),
        "links": (planner("customers", 200), 0),
        "pairs": (measured("synergy", pairs={"synergy": random.integers(0, 9, (150, 150))}), 0),
        "scenarios": (measured("worst 10% of gain", scenarios={"gain": random.integers(0, 99, (150, 500))}), 0),
    }
    rows = [[name, *compiled(*own)] for name, own in sized(problems, {}).items()]
    for size in sized((100, 8192), ()):
        rows.append([f"walks, 1 goal, {size:,} members", *compiled(generated(500, 1), population=size, walks=True)])
    table("With the local search", HEADER, rows)


def limits(targets: Targets) -> None:
    """A walk's step must not launch more for more limits. These problems have one core, so their walks are as long."""
    import aghm_jax as aghm

    rows = []
    for count in sized((3, 30, 100), (3,)):
        amounts = np.random.default_rng(0).integers(1, 101, (sized(500, 20), count + 1))
        problem = aghm.Knapsack(amounts[:, :1], amounts[:, 1:], amounts[:, 1:].sum(0) // 2)
        rows.append([f"{count} limits", *compiled(problem, population=sized(16384, 32), walks=True)])
    table("Walks of 80 steps, 16,384 members", HEADER, rows)
    targets.at_most("launches with the most limits, over the fewest", rows[-1][1] / rows[0][1], 1.25)


def sweeps(_: Targets) -> None:
    """A ring of items, each paired with five further ones, under a budget."""
    import aghm_jax as aghm

    rows = []
    for items in sized((20_000, 200_000), ()):
        random = np.random.default_rng(0)
        names = np.char.add("n", np.arange(items).astype(str))
        firsts = np.repeat(np.arange(items), 5)
        seconds = (firsts + random.integers(1, 200, len(firsts))) % items
        pairs = {"a": names[firsts], "b": names[seconds], "amount": random.integers(-9, 9, len(firsts))}
        columns = {"name": names, "cost": random.integers(1, 9, items)}
        options = {"maximize": "synergy", "limit": {"cost": items}, "totals": "keep", "repeats": "keep"}
        problem = aghm.Knapsack.from_table(columns, pairs={"synergy": pairs}, **options)
        with mock.patch("jax.default_backend", return_value="gpu"):  # so that the blocks are cut for one
            rows.append([f"{items:,} items, 256 members", *compiled(problem, population=256)])
    table("The sweeps", HEADER, rows)


if __name__ == "__main__":
    if sized(True, False):
        os.environ |= {"JAX_SKIP_CUDA_CONSTRAINTS_CHECK": "1", "JAX_PLATFORMS": "cpu"}
    run_parts({"populations": populations, "kinds": kinds, "limits": limits, "sweeps": sweeps})
