"""Spending an effort on many seeded searches, so that the most goes to the most promising."""

import os
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import NamedTuple

from gatemap.mapper.routing.engine import Engine, Route, can_compile
from gatemap.mapper.routing.kernel import FREE, Graph, Style
from gatemap.mapper.routing.tasks import Task, flatten

Progress = Callable[[str, float], None]

# For each effort: the states to visit in all, and the least beam width however long the circuit is.
EFFORTS = ((0, 1), (3_000, 1), (30_000, 2), (150_000, 4), (1_500_000, 16), (15_000_000, 64))
# A layout is chosen on at most this many tasks, since later ones do not feel it.
_HORIZON = 3_000
# A CNOT more is worth this many layers less.
_DEPTH_WEIGHT = 0.03
# The CNOTs that routing adds to a task, until a first routing has shown better.
_USUAL_RATE = 2.0


class Trial(NamedTuple):
    route: Route
    style: Style

    @property
    def score(self) -> float:
        return self.route.cost + _DEPTH_WEIGHT * self.route.depth


def default_effort() -> int:
    return 3 if can_compile() else 1


def planned_states(tasks: Sequence[Task], qubits: int, effort: int) -> int:
    """A short circuit has few routings, and many qubits make each state dearer."""
    total = EFFORTS[effort][0]
    return min(total * 30 // (16 + qubits), total * min(len(tasks), _HORIZON) ** 2 // 1_000)


class Search:
    def __init__(
        self, tasks: Sequence[Task], qubits: int, engine: Engine, effort: int, rng: Random, progress: Progress
    ) -> None:
        self.tasks, self.qubits, self.engine, self.rng, self.progress = tasks, qubits, engine, rng, progress
        self.least_width = EFFORTS[effort][1]
        self.budget = planned_states(tasks, qubits, effort)
        self.length = max(sum(task.kind != FREE for task in tasks[:_HORIZON]), 1)
        self.rate = _USUAL_RATE
        self.whole = self._graph(tasks)

    def _graph(self, tasks: Sequence[Task]) -> Graph:
        return self.engine.load(flatten(tasks, self.qubits + 1))

    def _style(self, rng: Random | None = None) -> Style:
        """The usual style, or a random one near it. A far task must seem dear, or a wide beam puts off all progress."""
        window = 16 + self.qubits * 0.7
        if rng is None:
            return Style(
                int(window * (1 if self.budget else 0.5)), 0.7, 0.5, 1.9, 0.4 + 2.5 * self.rate, _DEPTH_WEIGHT, False
            )
        decays, per_task = ((rng.uniform(0.55, 0.88), rng.uniform(0.35, 0.75)), 0.3 + rng.uniform(1.5, 4) * self.rate)
        return Style(
            int(window * rng.uniform(0.6, 1.6)),
            *decays,
            rng.uniform(1.5, 2.6),
            per_task,
            _DEPTH_WEIGHT,
            rng.random() < 0.25,
        )

    def _each(self, work: Callable[[int], Trial], count: int) -> list[Trial]:
        """The trials, best first. Each has its own seed, so the number of threads changes nothing."""
        if self.engine.compiled and count > 1:
            from concurrent.futures import ThreadPoolExecutor

            pool = ThreadPoolExecutor(min(count, os.cpu_count() or 1))
            try:
                trials: Iterable[Trial] = list(pool.map(work, range(count)))
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
        else:
            trials = map(work, range(count))
        return sorted(trials, key=lambda trial: trial.score)

    def _forward(self, graph: Graph, start: list[int], style: Style, width: int, rng: Random) -> Trial:
        return Trial(self.engine.route(graph, start, style, width, rng.getrandbits(30)), style)

    def from_layout(self, layout: list[int], style: Style | None = None) -> Route:
        beams = self.budget // max(len(self.tasks), 1)
        if style is None and beams > 8:
            self.rate = self._forward(self.whole, layout, self._style(), 1, self.rng).route.cost / len(self.tasks)
        count, seed = max(min(beams // 8, 6), 1), self.rng.getrandbits(30)
        styles = [style or self._style(), *(self._style(self.rng) for _ in range(count - 1))]
        width = max(beams // count, self.least_width)
        self.progress("routing", 0.5 if style else 0)
        return self._each(lambda i: self._forward(self.whole, layout, styles[i], width, Random(seed + i)), count)[
            0
        ].route

    def from_anywhere(self, make_start: Callable[[int, Random], list[int]]) -> Route:
        """Route forward and backward from many starts, keep the best few, widen the beam, and repeat."""
        is_whole = len(self.tasks) <= _HORIZON
        forward = self.whole if is_whole else self._graph(self.tasks[:_HORIZON])
        backward = self._graph(self.tasks[:_HORIZON][::-1])
        seed, width = self.rng.getrandbits(30), 1

        def there_and_back(trial: Trial, style: Style, width: int, rng: Random) -> Trial:
            return self._forward(
                forward, self._forward(backward, trial.route.end, style, width, rng).route.end, style, width, rng
            )

        def fresh(number: int) -> Trial:
            rng = Random(seed + number)
            style = self._style(rng if best else None)
            trial = self._forward(forward, make_start(number, rng), style, width, rng)
            return min(trial, there_and_back(trial, style, width, rng), key=lambda t: t.score)

        def improved(number: int) -> Trial:
            rng, trial = Random(seed + number), best[number // 2]
            if number % 2:
                return there_and_back(trial, self._style(rng) if number % 4 == 3 else trial.style, width // 2, rng)
            return self._forward(forward, trial.route.start, trial.style, width, rng)

        best: list[Trial] = []
        best = self._each(fresh, 2 if self.budget >= 2 * self.length else 1)
        # From here on, count in beams of width 1: the moves of a routing say what one costs.
        beams = self.budget // max(best[0].route.moves, self.length // 4, 1) - 6
        rounds = 0 if beams < 12 else 2 if beams < 100 else 3 if beams < 1000 else 4
        for number in range(rounds):
            self.progress("routing", number / rounds)
            self.rate, share, seed = max(best[0].route.cost, 0) / self.length, beams // rounds, seed + 100_003
            if number == 0:
                width = max(int((share / 24) ** 0.5), 1)
                count, work = max(share // (3 * width), 1), fresh
            else:
                count, work = 2 * max(min(len(best), 3 ** (rounds - 1 - number), share // 8), 1), improved
                width = max(share // count, 2)
            by_start: dict[tuple[int, ...], Trial] = {}
            for trial in sorted(best + self._each(work, count), key=lambda trial: trial.score):
                by_start.setdefault(tuple(trial.route.start), trial)
            best = list(by_start.values())
        return best[0].route if is_whole else self.from_layout(best[0].route.start, best[0].style)
