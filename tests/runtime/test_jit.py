import importlib
import signal
import sys

import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from ccrc_lib.runtime.jit import kernel


@kernel
def busy_then_arrays(steps):
    values = np.zeros(2)
    for _ in range(steps):
        values[0] = np.sqrt(values[0] + 1)
    return values[:1], values[1:]


def test_an_interrupt_during_a_kernel_stays_an_interrupt():
    busy_then_arrays(1)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
            while True:
                busy_then_arrays(10**7)
    finally:
        signal.signal(signal.SIGVTALRM, before)


OUTER = """
from ccrc_lib.runtime.jit import kernel
from edited import inner
from edited.inner import OFFSET, emitted

@kernel
def answer():
    return inner.called() + OFFSET + emitted() + {own}
"""
INNER = """
from numba import types
from numba.extending import intrinsic
from ccrc_lib.runtime.jit import kernel

OFFSET, UNUSED = {constant}, {unused}

class Helper:
    def value(self):
        return {emitted}

@intrinsic
def emitted(typing):
    return types.int64(), lambda context, *_: context.get_constant(types.int64, Helper().value())

@kernel
def called():
    return {called}
"""
PARTS = "own", "constant", "emitted", "called"


@pytest.fixture
def fresh_answer(tmp_path, monkeypatch):
    """Write a package whose kernel adds up `PARTS`, and import it anew, as a later run would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (folder := tmp_path / "edited").mkdir()

    def load(**changed):
        for name, source in ("outer.py", OUTER), ("inner.py", INNER):
            path, text = (
                folder / name,
                source.format(**dict.fromkeys([*PARTS, "unused"], 1) | changed),
            )
            if not path.exists() or path.read_text("utf-8") != text:
                path.write_text(text, "utf-8")
        importlib.invalidate_caches()
        for name in ("edited", "edited.outer", "edited.inner"):
            sys.modules.pop(name, None)
        return importlib.import_module("edited.outer").answer

    return load


def test_a_kernel_is_compiled_again_only_when_something_that_it_uses_changes(fresh_answer):
    assert fresh_answer()() == 4
    for part in PARTS[1:]:
        assert fresh_answer(**{part: 10})() == 13
    answer = fresh_answer(unused=10)
    assert answer() == 4
    assert answer._numba_type_.dispatcher.stats.cache_hits


@pytest.mark.parametrize("step", ["_load_index", "_save_index", "_save_data"])
def test_a_failing_disk_leaves_kernels_working_and_none_stale(fresh_answer, monkeypatch, step):
    def disk_full(*arguments):
        raise OSError(28, "No space left on device")

    assert fresh_answer()() == 4
    for own in (10, 1):
        with monkeypatch.context() as broken:
            broken.setattr(IndexDataCacheFile, step, disk_full)
            assert fresh_answer(own=own)() == 3 + own
        assert fresh_answer(own=own)() == 3 + own
