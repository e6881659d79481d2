"""Compiling before the clock starts."""

import gc
import subprocess
import sys

import numba
import psutil
import pytest

from crewplan.common.compile_clock import CompileClock
from crewplan.rules import Rules
from crewplan.scheduling.compiling import compiling_on_demand

UNLOADED = """
import gc, dis
from numba.extending import is_jitted
from crewplan.api.build import compile_search

compile_search(joint=True)
kernels = [each for each in gc.get_objects() if is_jitted(each)]
called_by_kernels = {step.argval for each in kernels for step in dis.get_instructions(each.py_func)}
own = [each for each in kernels if each.py_func.__module__.startswith("crewplan")]
print(len(own), *(each.__name__ for each in own if not each.signatures and each.__name__ not in called_by_kernels))
"""


def test_every_entry_into_compiled_code_is_ready_afterwards():
    done = subprocess.run([sys.executable, "-c", UNLOADED], capture_output=True, text=True, check=True)
    count, *unloaded = done.stdout.split()
    assert int(count) > 20
    assert unloaded == []


def test_the_clock_runs_only_while_numba_compiles():
    double = numba.njit(lambda x: 2 * x)
    with CompileClock() as cold:
        double(1)
    with CompileClock() as warm:
        double(2)
    assert cold.seconds > 0 == warm.seconds


@pytest.mark.parametrize("threads", [1, 2])
def test_compiling_is_announced_once_and_shared_with_a_process_that_does_not_outlive_it(threads):
    announced, before = [], set(psutil.Process().children())
    with compiling_on_demand(Rules(), threads, lambda: announced.append(True)):
        assert not announced
        for power in (2, 3):
            numba.njit(lambda x, power: x**power)(1, power)
        helpers = set(psutil.Process().children()) - before
    assert (announced, len(helpers)) == ([True], threads - 1)
    assert not any(helper.is_running() for helper in helpers)
    assert gc.isenabled()


def test_the_helping_process_runs_to_its_end():
    subprocess.run([sys.executable, "-m", "crewplan.scheduling.compiling"], check=True)
