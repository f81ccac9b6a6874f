"""Handing chunks of games to workers, and getting over workers that die."""

from __future__ import annotations

import queue
from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any, TypeAlias

from ph._batch.batches import Batch
from ph._batch.processes import POLL_SECONDS, WorkerLost

Submit: TypeAlias = Callable[[Callable[[], Any]], "Future[Any]"]

# Halving finds the one bad game of a chunk in fewer losses than this; more mean that no worker works.
_MOST_LOSSES_IN_A_ROW = 16


class Dispatcher:
    """Runs the waiting games of a batch through `submit`, with two chunks under way for each worker.

    A dead worker may take the chunks of others with it. So lost chunks are tried again one at a
    time, and halved if they are lost again, until the game that is to blame stands alone.
    """

    def __init__(self, batch: Batch, submit: Submit, workers: int, chunk_size: int) -> None:
        self._batch, self._submit, self._chunk_size, self._window = batch, submit, chunk_size, 2 * workers
        self._running: dict[Future[Any], list[int]] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._suspects: deque[list[int]] = deque()
        self._on_trial: Future[Any] | None = None
        self._losses_in_a_row = 0

    def run(self, helps: bool, cut_off: Callable[[], bool] = lambda: False) -> None:
        """Finish the batch. If it `helps`, this process solves games too while it waits.

        `cut_off` tells whether the workers are gone for good, leaving futures that will never finish.
        """
        batch = self._batch
        while batch.waiting or self._running or self._suspects:
            self._send()
            if helps and batch.waiting and self._finished.empty():
                batch.solve_next_here()
            elif self._running:
                try:
                    future = self._finished.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    if cut_off():
                        self._give_up("The connection to the cluster was lost. Check its scheduler.")
                else:
                    self._collect(future)

    def cancel(self) -> None:
        for future in self._running:
            future.cancel()

    def _send(self) -> None:
        waiting = self._batch.waiting
        if self._suspects and not self._running:
            self._on_trial = self._start(self._suspects.popleft())
        while waiting and len(self._running) < self._window and not self._suspects and self._on_trial is None:
            self._start(self._next_chunk())

    def _next_chunk(self) -> list[int]:
        # Chunks shrink towards the end, so that all workers finish together.
        return self._batch.next_chunk(min(self._chunk_size, -(-len(self._batch.waiting) // (2 * self._window))))

    def _start(self, indices: list[int]) -> Future[Any]:
        try:
            future = self._submit(self._batch.task(indices))
        except Exception as error:
            future = Future()
            future.set_exception(error)
        self._running[future] = indices
        future.add_done_callback(self._finished.put)
        return future

    def _collect(self, future: Future[Any]) -> None:
        indices, was_on_trial = self._running.pop(future), future is self._on_trial
        if was_on_trial:
            self._on_trial = None
        try:
            answers = future.result()
        except Exception as error:
            if was_on_trial:
                self._convict(indices, error)
            else:
                self._suspects.append(indices)
        else:
            self._losses_in_a_row = 0
            self._batch.record(indices, answers)

    def _convict(self, indices: list[int], error: Exception) -> None:
        self._losses_in_a_row += 1
        loss = _as_loss(error)
        if len(indices) == 1:
            self._batch.fail(indices, loss)
        else:
            self._suspects.extendleft((indices[len(indices) // 2 :], indices[: len(indices) // 2]))
        if self._losses_in_a_row >= _MOST_LOSSES_IN_A_ROW:
            self._give_up(f"Given up after {self._losses_in_a_row} losses in a row. The last: {loss}")

    def _give_up(self, reason: str) -> None:
        rest = [index for chunk in (*self._running.values(), *self._suspects, self._batch.waiting) for index in chunk]
        for unfinished in (self._running, self._suspects, self._batch.waiting):
            unfinished.clear()
        self._batch.fail(rest, WorkerLost(reason))


def _as_loss(error: Exception) -> WorkerLost:
    if isinstance(error, WorkerLost):
        return error
    name, reason = type(error).__name__, str(error).strip().partition("\n")[0].rstrip(".")
    died = isinstance(error, BrokenExecutor) or name == "KilledWorker"
    loss = (
        WorkerLost.ended(name) if died else WorkerLost(f"The workers failed ({name}: {reason or 'no reason given'}).")
    )
    loss.__cause__ = error
    return loss
