"""Carries a search out: depth by depth, then at random, then shrinks what it has found."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace

from imsreg import _core
from imsreg._executors import Runner
from imsreg._explore.choices import targets
from imsreg._explore.crew import Crew
from imsreg._explore.lean import lean
from imsreg._explore.result import Exploration
from imsreg._explore.schedule import SECOND, Schedule, likelihood, nanoseconds
from imsreg._explore.shrink import Shrinker
from imsreg._explore.space import Document, Request, Space, lay_out
from imsreg._explore.steps import Extend, Step, Wander, shares
from imsreg._explore.summary import EXPLORE, Extent, as_result, publish, summarise
from imsreg._explore.tally import Tally
from imsreg._explore.trial import Order
from imsreg._explore.write_up import Papers
from imsreg._folder import open_output, waiting_for
from imsreg._progress import Watcher, watching
from imsreg._source import PathLike
from imsreg._terminal import remark

# A step gets one target for each time that the plain run's trace lines go into this, which makes
# it last about a tenth of a second.
_LINES_PER_STEP = 40_000
# A run that works so many times as much as the plain one, and a good while, will never end.
_ENDLESS_FACTOR, _ENDLESS_WORK = 100, 10_000
# The schedules of one depth are kept until the next is done. These are some 2 GB.
_MOST_PARENTS = 5_000_000
# Shrinking gets the budget again, and at least this.
_SECONDS_TO_SHRINK = 10


class _Stop(Exception):
    """Its text says why."""


def carry_out(
    request: Request, out: PathLike | None, jobs: int | None, progress: bool | Watcher
) -> tuple[Exploration, bool]:
    """Also tells whether Ctrl-C cut it short."""

    def say(text: str) -> None:
        if progress is True:
            remark(text)

    def runner(stack: ExitStack) -> Runner:
        return Runner(None, jobs, [memory] * 256, stack, say)

    space, documents = lay_out(request)
    memory = _core.resolve(space.sides[0], [], b"").memory
    budget = math.inf
    if request.budget is not None:
        budget = nanoseconds(request.budget, "the budget") / SECOND
    with ExitStack() as folder:
        with ExitStack() as work:
            workers, output = runner(work), None
            if out is not None:
                opening = open_output(out, EXPLORE, lambda: say(waiting_for(out)))
                output = folder.enter_context(opening)
                if request.source.name and request.source.is_file:
                    output.spare(request.source.name)
            watch = work.enter_context(watching(progress, of_sweep=True))
            search = _Search(request, space, workers, watch, _alarm(budget))
            search.go()
        extent = search.extent
        if extent.stopped == "interrupt" and extent.tally.groups:
            say("shrinking what has been found; Ctrl-C again skips that")
        # Other workers, since Ctrl-C has reached the first ones too.
        with ExitStack() as work:
            crew = Crew(runner(work), search.crew.space, _alarm(max(budget, _SECONDS_TO_SHRINK)))
            papers, interrupted = _shrink_all(extent.tally, documents, crew)
        summary = summarise(request, space, extent, papers)
        if output:
            publish(summary, papers, output)
    return as_result(summary, papers, output), interrupted or extent.stopped == "interrupt"


def _alarm(seconds: float) -> Callable[[], None]:
    deadline = time.monotonic() + seconds

    def check() -> None:
        if time.monotonic() > deadline:
            raise _Stop("budget")

    return check


class _Search:
    def __init__(
        self,
        request: Request,
        space: Space,
        runner: Runner,
        watch: Watcher,
        alarm: Callable[[], None],
    ) -> None:
        self._request = request
        self._watch = watch
        self._alarm = alarm
        self._expected = 1.0  # Schedules, by the end of this depth.
        self.crew = Crew(runner, space, self._tick)
        self.extent = Extent()

    def go(self) -> None:
        try:
            self._search()
        except _Stop as stop:
            self.extent.stopped = str(stop)
        except KeyboardInterrupt:
            self.extent.stopped = "interrupt"

    def _show(self) -> None:
        sides, done = len(self.crew.space.sides), self.extent.tally.schedules
        self._watch(done * sides, round(max(self._expected, done)) * sides)

    def _tick(self) -> None:
        self._show()
        self._alarm()

    def _search(self) -> None:
        crew, request, extent, tally = self.crew, self._request, self.extent, self.extent.tally
        plain = crew.run(Order((), logged=True, in_full=True))
        known = frozenset(plain[0].broken)
        tally.add((), plain, known)
        extent.by_depth.append(1)
        most_work = _ENDLESS_FACTOR * max(trial.work for trial in plain) + _ENDLESS_WORK
        crew.space = replace(crew.space, most_work=most_work, known=known)
        size = max(_LINES_PER_STEP // max(sum(trial.lines for trial in plain), 1), 1)

        parents: list[tuple[Schedule, int]] = [((), len(targets(crew.space, (), plain)))]
        for depth in range(1, request.depth + 1):
            before, is_last = tally.schedules, depth == request.depth
            steps = (
                Extend(parent, share, is_last)
                for parent, count in parents
                for share in shares(count, size if depth > 1 else max(size // 8, 1))
            )
            parents = self._take(steps, sum(count for _, count in parents))
            extent.by_depth.append(tally.schedules - before)

        before = tally.schedules
        try:
            walks = (Wander(request.depth, share) for share in shares(request.random, size))
            self._take(walks, request.random)
        finally:
            extent.random = tally.schedules - before

    def _take(self, steps: Iterable[Step], total: int) -> list[tuple[Schedule, int]]:
        """`total` is the sum of the steps' shares."""
        tally = self.extent.tally
        before, done = tally.schedules, 0
        self._expected = before + total
        parents = []
        for step, harvest in self.crew.take(steps):
            tally.merge(harvest.tally)
            parents += harvest.parents
            done += len(step.share)
            self._expected = before + (tally.schedules - before) * total / done
            if len(parents) > _MOST_PARENTS:
                raise _Stop("size")
            self._show()
            if done < total:
                self._alarm()
        return parents


def _shrink_all(tally: Tally, documents: Sequence[Document], crew: Crew) -> tuple[Papers, bool]:
    """Also tells whether Ctrl-C cut the shrinking short."""
    for group in tally.groups.values():
        group.shortest.sort(key=likelihood)
    keys = sorted(tally.groups, key=lambda k: (likelihood(tally.groups[k].shortest[0]), repr(k)))
    # What is recorded has no effect, and its interval may not suit another duration.
    bases = [
        lean({key: value for key, value in each.items() if key not in ("description", "record")})
        for each in (documents if keys else ())
    ]
    papers = Papers(bases, list(crew.space.ues))
    stop: BaseException | None = None
    for key in keys:
        group = tally.groups[key]
        shrinker = Shrinker(key, group.shortest, bases, crew)
        try:
            if stop is None:
                shrinker.shrink()
        except (KeyboardInterrupt, _Stop) as error:
            stop = error
        papers.add(key, group.count, group.shortest, shrinker)
    return papers, isinstance(stop, KeyboardInterrupt)
