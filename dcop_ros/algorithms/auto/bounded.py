"""Annealing that carries the relaxation's messages in its own hops."""

from typing import Any

from dcop_ros.algorithms.auto.relaxation import Relaxation
from dcop_ros.algorithms.local.annealing import Annealing
from dcop_ros.algorithms.local.sampling import Sampler
from dcop_ros.protocol.computation import Context, Stage
from dcop_ros.protocol.election import Component
from dcop_ros.protocol.messages import Envelope

COPIES = 64


class BoundedAnnealing(Annealing):
    """Gives the relaxation a turn in each cycle, and tries its guesses in a greedy copy.

    `awarded`, the value won in an auction, starts another.
    """

    def __init__(
        self,
        context: Context,
        component: Component,
        sampler: Sampler,
        relaxation: Relaxation,
        awarded: int | None,
        cycles: int,
        epoch: int,
    ) -> None:
        super().__init__(context, component, sampler, cycles, COPIES, epoch)
        self._relaxation = relaxation
        self._guessing = True
        if awarded is not None:
            self.values[0, 2] = self.values[0, COPIES // 2 :] = awarded

    def selected(self) -> None:
        self._guessing = True

    def begin(self) -> None:
        self._relaxation.proceed()
        if self._guessing:
            self.values[0, 1], self._guessing = self._relaxation.value, False
        super().begin()


class UntilClosed(Stage):
    """Lets the next stage begin once a run has made its last move.

    The run goes on behind it until it hears which assignment was best. So what follows goes up the
    tree with the run's last sums, and comes down with its verdict.
    """

    def __init__(self, run: Annealing) -> None:
        super().__init__(run.context)
        self._run = run

    def takes(self, message: Any) -> bool:
        return self._run.takes(message)

    def valid(self, sender: str, message: Any) -> bool:
        return self._run.valid(sender, message)

    def start(self) -> None:
        self._run.start()
        self.done = self._run.closed

    def stop(self) -> None:
        self._run.stop()
        self.done = self._run.closed

    def handle(self, batch: list[Envelope]) -> None:
        self._run.handle(batch)
        self.done = self._run.closed
