"""The examples that the simulator's processes draw, and the pool that batches are taken from."""

import math
from collections.abc import Iterator
from itertools import cycle, islice
from queue import Queue
from subprocess import PIPE, Popen
from threading import Thread
from typing import IO, TypedDict

import torch
from torch import Tensor

# How many examples each process draws ahead, while the trainer is busy.
AHEAD = 32

Example = dict[str, Tensor]


class Field(TypedDict):
    """One part of an example's record, as `fieldsOf` in records.ts describes it."""

    name: str
    shape: list[int]
    fixedChannels: list[int]


def receive(pipe: IO[bytes], fields: list[Field], queue: Queue[Example | None]) -> None:
    """Puts a process's examples on a queue, and then None if the process ends."""
    sizes = [math.prod(field["shape"]) for field in fields]
    while len(record := pipe.read(4 * sum(sizes))) == 4 * sum(sizes):
        parts = torch.frombuffer(bytearray(record), dtype=torch.float32).split_with_sizes(sizes)
        queue.put({field["name"]: part.view(field["shape"]) for field, part in zip(fields, parts, strict=True)})
    queue.put(None)


def stream(command: list[str], fields: list[Field], split: str, first: int, workers: int) -> Iterator[Example]:
    """The examples of a split from number `first` on. An example depends on its number, and not on who draws it."""
    processes = [Popen([*command, split, str(first + i), str(workers)], stdout=PIPE) for i in range(workers)]
    queues: list[Queue[Example | None]] = [Queue(AHEAD) for _ in processes]
    try:
        for process, queue in zip(processes, queues, strict=True):
            Thread(target=receive, args=(process.stdout, fields, queue), daemon=True).start()
        for queue in cycle(queues):
            if (example := queue.get()) is None:
                raise SystemExit("The simulator stopped; its own message is above")
            yield example
    finally:
        for process in processes:
            process.kill()
            process.wait()


def oriented(example: Example, fields: list[Field], orientation: int) -> Example:
    """An example in one of its eight orientations, so that a network does not learn it by heart."""
    result = dict(example)
    for field in fields:
        original = example[field["name"]]
        if original.dim() == 3:
            turned = original.mT if orientation & 4 and example["mayTranspose"] else original
            turned = turned.flip([axis for axis in (1, 2) if orientation & axis])
            for channel in field["fixedChannels"]:
                turned[channel] = original[channel]
            result[field["name"]] = turned
    return result


def stacked(examples: list[Example], device: torch.device) -> Example:
    return {name: torch.stack([example[name] for example in examples]).to(device) for name in examples[0]}


class Pool:
    """The latest examples. What it holds depends only on how many have been drawn, so a resumed run can refill it."""

    def __init__(self, command: list[str], fields: list[Field], capacity: int, drawn: int, workers: int) -> None:
        self.fields = fields
        self.capacity = capacity
        self.drawn = max(0, drawn - capacity)
        self.source = stream(command, fields, "training", self.drawn, workers)
        self.slots: dict[int, Example] = {}

    def fill(self, drawn: int) -> None:
        for example in islice(self.source, drawn - self.drawn):
            self.slots[self.drawn % self.capacity] = example
            self.drawn += 1

    def sample(self, count: int, seed: int) -> list[Example]:
        generator = torch.Generator().manual_seed(seed)
        picks: list[int] = torch.randint(8 * len(self.slots), (count,), generator=generator).tolist()
        return [oriented(self.slots[pick // 8], self.fields, pick % 8) for pick in picks]
