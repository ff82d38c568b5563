import jax
import numpy as np
import pytest

from aghm_jax.search.kernels.arrays import bits, folds, totals, xla
from aghm_jax.search.kernels.arrays.ordering import sort_order
from tests.oracles import draws

random = np.random.default_rng(0)


def test_packing_matches_the_host_and_round_trips():
    mask = random.random((5, 70)) < 0.5
    words = np.asarray(bits.pack(mask))
    assert (words == bits.pack_on_host(mask, 96)).all()
    assert (bits.unpack(words)[:, :70] == mask).all()
    assert (bits.unpack_on_host(words, 70) == mask).all()


@pytest.mark.parametrize("length", [33, 20_000])
def test_set_bits_are_found_in_order(length):
    mask = random.random(length) < 0.3
    found = jax.jit(lambda mask: bits.SetBits.of(mask).find(np.arange(mask.shape[0], dtype=np.int32)))(mask)
    assert found[: mask.sum()].tolist() == np.flatnonzero(mask).tolist()


@pytest.mark.parametrize(
    "keys",
    [
        random.integers(0, 5, (3, 300)).astype(np.int32),
        random.integers(-(2**31), 2**31, (2, 300)).astype(np.int32),
        random.integers(-3, 3, (2, 300)) * 2**55 + random.integers(0, 3, (2, 300)),
        np.round(random.normal(size=(2, 300)), 1).astype(np.float32),
    ],
)
def test_sort_order_is_numpys_stable_one(keys):
    with jax.enable_x64(keys.dtype == np.int64):
        assert jax.jit(sort_order)(keys).tolist() == np.lexsort(keys[::-1]).tolist()


@pytest.mark.parametrize("form", [totals.by_masking, totals.by_bytes])
@pytest.mark.parametrize(("kind", "largest"), [(np.int32, 2**23), (np.int64, 2**54)])
def test_totals_are_exact(form, kind, largest):
    selections, values = random.random((9, 64)) < 0.5, random.integers(-largest, largest, (3, 64)).astype(kind)
    values[:, :4] = [257, 2049, 128, -129]
    with jax.enable_x64(kind is np.int64):
        assert jax.jit(form)(selections, values).tolist() == (values @ selections.T).tolist()


@pytest.mark.parametrize("length", [7, 64, 500])
def test_running_sums_and_maxima(length):
    values = random.integers(-99, 99, (3, length)).astype(np.int32)
    assert (folds.running_sums(values) == values.cumsum(1)).all()
    for axis in (0, 1):
        expected = np.flip(np.maximum.accumulate(np.flip(values, axis), axis), axis)
        assert (jax.jit(folds.suffix_max, static_argnums=1)(values, axis) == expected).all()


def test_draws_are_uniform_and_branches_independent():
    streams = np.array([draws(seed).branch(label).uniform(20_000) for seed in (0, 1) for label in (0, 1)])
    assert np.abs(np.histogram(streams, 10, (0, 1))[0] / 8000 - 1).max() < 0.05
    assert np.abs(np.corrcoef([*streams, np.roll(streams[0], 1)]) - np.eye(5)).max() < 0.03


@pytest.mark.parametrize("platform", ["cpu", "gpu"])
def test_a_product_with_signs_keeps_every_bit(platform):
    draw = np.random.default_rng(1)
    values = (draw.normal(size=(40, 30)) * 10.0 ** draw.integers(-6, 9, (40, 30))).astype(np.float32)
    signs = np.diag(draw.choice([-1, 0, 1], 30)).astype(np.float32)[draw.permutation(30)]
    whole = draw.integers(0, 2**19, (40, 30)).astype(np.float32)
    mixed = draw.integers(-1, 2, (30, 7)).astype(np.float32)
    with xla.only_for(platform):
        assert (xla.product_with_signs(values, signs) == values @ signs).all()
        assert (xla.product_with_signs(whole, mixed) == whole.astype(int) @ mixed.astype(int)).all()
