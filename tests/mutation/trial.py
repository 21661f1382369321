"""Runs the tests once under coverage, and then each mutant in a fork of that warm process.

Starting pytest anew for each of some thousand mutants would take hours. Here a mutant meets only
the tests that reach it, the likeliest killer first.
"""

import gc
import mmap
import os
import resource
import signal
import sys
import time
import warnings
from collections import Counter, defaultdict

import pytest

MEMORY_BYTES = 2 << 30
_NOT_RUN, _IMPORTING, _SURVIVED = -3, -2, -1
ON_IMPORT = "on import"


class Trial:
    """A pytest plugin. `then` is called with it once every test has passed unmutated."""

    def __init__(self, coverage, sources, then):
        self._coverage, self._sources, self._then = coverage, sources, then
        self._cpu_s = []
        self._reached = defaultdict(lambda: defaultdict(set))  # module -> line -> tests
        self._kills = defaultdict(set)  # (module, owner or lines) -> tests
        self._focus = {}

    def pytest_runtestloop(self, session):
        if session.testsfailed:
            raise session.Interrupted("the tests cannot be collected")
        self._tests = session.items
        for number, test in enumerate(self._tests):
            self._coverage.switch_context(str(number))
            self._forget(self._sources)
            start_s = time.process_time()
            try:
                _run(test)
            except BaseException as error:
                pytest.exit(f"{test.nodeid} fails without a mutant: {error!r}", 2)
            self._cpu_s.append(time.process_time() - start_s)
        self._coverage.stop()
        data = self._coverage.get_data()
        for module in self._sources:
            for line, tests in data.contexts_by_lineno(sys.modules[module].__file__).items():
                self._reached[module][line] = {int(test) for test in tests if test}
        warnings.simplefilter("ignore")
        gc.collect()
        gc.freeze()
        self._then(self)
        return True

    def killers(self, mutants, hints, jobs):
        """Yields each mutant with the test that killed it, or None. `hints`: earlier killers."""
        numbers = {test.nodeid: number for number, test in enumerate(self._tests)}
        for mutant in mutants:
            if hints.get(mutant.key) in numbers:
                self._verdict(mutant, numbers[hints[mutant.key]])
        waiting, running = mutants[::-1], {}
        while waiting or running:
            if waiting and len(running) < jobs:
                mutant = waiting.pop()
                progress = memoryview(mmap.mmap(-1, 4)).cast("i")
                progress[0] = _NOT_RUN
                tests = self._order(mutant, numbers.get(hints.get(mutant.key)))
                running[self._fork(mutant, tests, progress)] = mutant, progress
                continue
            pid, status = os.wait()
            mutant, progress = running.pop(pid)
            # Any other end, such as being killed from outside, says nothing about the mutant.
            if os.waitstatus_to_exitcode(status) not in (0, -signal.SIGPROF):
                pytest.exit(f"the run broke down at {mutant.key}", 2)
            yield mutant, self._verdict(mutant, progress[0])

    def _verdict(self, mutant, reached):
        if reached == _SURVIVED:
            return None
        if reached == _IMPORTING:
            return ON_IMPORT
        self._kills[mutant.module, mutant.owner].add(reached)
        self._kills[mutant.module, mutant.lines].add(reached)
        return self._tests[reached].nodeid

    def _order(self, mutant, hint):
        reached = self._reached[mutant.module]
        if mutant.lines is None:
            tests = range(len(self._tests))
        else:
            tests = set().union(*(reached.get(line, ()) for line in mutant.lines))
        if mutant.module not in self._focus:
            self._focus[mutant.module] = self._focus_on(reached)
        focus = self._focus[mutant.module]
        here, nearby = (self._kills[mutant.module, near] for near in (mutant.lines, mutant.owner))

        def promise(test):
            chance = 4 * (test in here) + 2 * (test in nearby) + focus[test]
            return test == hint, chance / (self._cpu_s[test] + 0.02)

        return sorted(tests, key=promise, reverse=True)

    def _focus_on(self, reached):
        """From 0 to 1. Tests that run a module's rarely run lines are probably about that module,
        and so are the others in their file."""
        rarity = Counter()
        for visitors in reached.values():
            for test in visitors:
                rarity[test] += len(visitors) ** -2
                rarity[self._tests[test].path] += len(visitors) ** -2 / 10
        focus = [rarity[number] + rarity[test.path] for number, test in enumerate(self._tests)]
        most = max(focus) or 1
        return [(value / most) ** 0.5 + 0.01 for value in focus]

    def _fork(self, mutant, tests, progress):
        if pid := os.fork():
            return pid
        try:
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
            importers = [m for n, m in sys.modules.items() if n.startswith(("tuz_", "tests."))]
            code = mutant.compiled(self._sources[mutant.module])
            scratch = {"__name__": mutant.module}
            progress[0] = _IMPORTING
            exec(code, scratch)
            progress[0] = _NOT_RUN  # a fault of ours must not pass for a kill
            mutant.install(scratch, importers)
            self._forget([mutant.module])
            for test in tests:
                progress[0] = test
                # CPU time, so that a busy machine kills no mutant. The signal ends the process.
                signal.setitimer(signal.ITIMER_PROF, 1 + 4 * self._cpu_s[test])
                _run(self._tests[test])
            progress[0] = _SURVIVED
        finally:
            os._exit(progress[0] == _NOT_RUN)

    @staticmethod
    def _forget(modules):
        """A cached result would hide the code that made it."""
        for module in modules:
            for value in vars(sys.modules[module]).values():
                if hasattr(type(value), "cache_clear"):
                    value.cache_clear()


def _run(test):
    """Without pytest's reports, which cost more than most of these tests."""
    test._initrequest()
    test.session._setupstate.setup(test)
    test.runtest()
    test.session._setupstate.teardown_exact(None)
