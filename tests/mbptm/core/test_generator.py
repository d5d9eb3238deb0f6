import ctypes
import platform

import pytest

from copsolver_py import InputError, generate, read_instance, solve
from copsolver_py.mbptm.core.generator import glibc_rand, predefined
from tests.support import INSTANCES


def test_seed_zero_begins_as_glibc_does():
    assert glibc_rand(0, 3).tolist() == [1804289383, 846930886, 1681692777]


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc to compare with")
@pytest.mark.parametrize("seed", [0, 1, 212, 2**31 - 1, 2**31, 2**32 - 1, -5, 2**32 + 7])
def test_the_draws_are_glibcs(seed):
    libc = ctypes.CDLL("libc.so.6")
    libc.srand(ctypes.c_uint(seed))
    assert glibc_rand(seed, 10_000).tolist() == [libc.rand() for _ in range(10_000)]


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("*.txt")), ids=lambda path: path.stem)
def test_the_shipped_benchmarks_are_the_generators(path):
    kind, size = path.stem.split("_")
    assert read_instance(path) == (generate if kind == "RMBPTM" else predefined)(int(size))


def test_the_seed_that_crashes_copsolver_gives_an_instance():
    instance = generate(3, seed=212)
    assert {500} == set(instance.outlet_limit) or {1000} == set(instance.factory_limit)


def test_a_million_products_do_not_wrap_around():
    assert solve(generate(1_000_000)).time == 62


@pytest.mark.parametrize("n", [0, -1, 4_000_000_000])
def test_a_size_out_of_range_is_refused(n):
    with pytest.raises(InputError, match="number of products"):
        generate(n)
