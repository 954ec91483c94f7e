"""Spending an effort on many seeded searches, so that the most goes to the most promising."""

import os
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import NamedTuple

from gatemap.mapper.routing.engine import Engine, Route, can_compile, is_compiled
from gatemap.mapper.routing.kernel import FREE, Device, Graph, Style
from gatemap.mapper.routing.tasks import Task, flatten

Progress = Callable[[str, float], None]

# For each effort: the states to visit in all, and the least beam width however long the circuit is.
EFFORTS = ((0, 1), (3_000, 1), (40_000, 2), (400_000, 4), (3_000_000, 16), (20_000_000, 64))
# Below this many states, interpreting the kernel is quicker than loading the compiled one.
_WORTH_COMPILING = 3_500
# A layout is chosen on at most this many tasks, since later ones do not feel it.
_HORIZON = 3_000
_DEPTH_WEIGHT = 0.1


class Trial(NamedTuple):
    route: Route
    style: Style

    @property
    def score(self) -> float:
        return self.route.cost + _DEPTH_WEIGHT * self.route.depth


def default_effort() -> int:
    return 3 if can_compile() else 1


def random_style(qubits: int, rng: Random) -> Style:
    window = int(rng.uniform(0.7, 1.5) * (16 + qubits * 0.7))
    return Style(window, rng.uniform(0.6, 0.9), rng.uniform(0.7, 1.0), rng.uniform(1.5, 3.0), rng.uniform(0.5, 3.0), _DEPTH_WEIGHT)


def plain_style(qubits: int) -> Style:
    return Style(12 + qubits // 2, 0.7, 0.85, 2.5, 1.5, _DEPTH_WEIGHT)


class Search:
    def __init__(self, tasks: Sequence[Task], qubits: int, device: Device, effort: int, rng: Random, progress: Progress) -> None:
        self.tasks, self.qubits, self.rng, self.progress = tasks, qubits, rng, progress
        total, self.least_width = EFFORTS[effort]
        self.length = max(sum(task.kind != FREE for task in tasks[:_HORIZON]), 1)
        # A short circuit has few routings, and a wide window makes each state dearer.
        self.budget = min(total * 30 // (16 + qubits), total * self.length**2 // 2_000)
        work = self.budget + len(tasks) * self.least_width
        self.engine = Engine(device, is_compiled() or (work > _WORTH_COMPILING and can_compile()))
        self.whole = self._graph(tasks)

    def _graph(self, tasks: Sequence[Task]) -> Graph:
        return self.engine.load(flatten(tasks, self.qubits + 1))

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

    def from_layout(self, layout: list[int], first_style: Style | None = None) -> Route:
        total_width = self.budget // max(len(self.tasks), 1)
        count = max(min(total_width // 8, 6), 1)
        width = max(total_width // count, self.least_width)
        styles = [first_style or plain_style(self.qubits), *(random_style(self.qubits, self.rng) for _ in range(count - 1))]
        seed = self.rng.getrandbits(30)
        self.progress("routing", 0.5 if first_style else 0)
        return self._each(lambda i: Trial(self.engine.route(self.whole, layout, styles[i], width, seed + i), styles[i]), count)[0].route

    def from_anywhere(self, make_start: Callable[[int, Random], list[int]]) -> Route:
        """Route forward and backward from many starts, keep the best few, widen the beam, and repeat."""
        engine, is_whole = self.engine, len(self.tasks) <= _HORIZON
        forward = self.whole if is_whole else self._graph(self.tasks[:_HORIZON])
        backward = self._graph(self.tasks[:_HORIZON][::-1])
        seed = self.rng.getrandbits(30)

        def refine(trial: Trial, style: Style, width: int, rng: Random) -> Trial:
            start = engine.route(backward, trial.route.end, style, width, rng.getrandbits(30)).end
            return Trial(engine.route(forward, start, style, width, rng.getrandbits(30)), style)

        def first(number: int) -> Trial:
            rng = Random(seed + number)
            style = random_style(self.qubits, rng) if number > 2 else plain_style(self.qubits)
            trial = Trial(engine.route(forward, make_start(number, rng), style, width, rng.getrandbits(30)), style)
            return min(trial, refine(trial, style, width, rng), key=lambda t: t.score)

        def next_round(number: int) -> Trial:
            rng, trial = Random(seed + number), best[number // 2]
            if number % 2:
                return refine(trial, random_style(self.qubits, rng) if number % 4 == 3 else trial.style, width // 2, rng)
            return Trial(engine.route(forward, trial.route.start, trial.style, width, rng.getrandbits(30)), trial.style)

        width = 1
        best = self._each(first, 3 if self.budget >= 3 * self.length else 1)
        # From here on, count in beams: the moves of a routing say what one costs.
        beams = self.budget // max(best[0].route.moves, self.length // 4, 1) - 9
        rounds = 0 if beams < 12 else 1 if beams < 60 else 3
        for round_number in range(rounds + 1 if rounds else 0):
            if best[0].route.cost <= 0:
                break
            self.progress("routing", round_number / (rounds + 1))
            share, seed = beams // (rounds + 1), seed + 100_003
            if round_number == 0:
                width = max(int((share / 30) ** 0.5), 1)
                count, work = max(share // (3 * width), 1), first
            else:
                count, work = 2 * max(min(len(best), 3 ** (rounds - round_number), share // 8), 1), next_round
                width = max(share // count, 2)
            best = sorted(best + self._each(work, count), key=lambda trial: trial.score)
            best = list({tuple(trial.route.start): trial for trial in reversed(best)}.values())
            best.sort(key=lambda trial: trial.score)
        return best[0].route if is_whole else self.from_layout(best[0].route.start, best[0].style)
