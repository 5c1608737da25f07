"""Trains a graph on the simulator's examples. pytorch.ts writes the job into a folder and reads the results."""

import json
import sys
import time
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import TypedDict

import numpy as np
import torch
from torch import Tensor

from examples import Example, Field, Pool, stacked, stream
from muon import muon_step
from network import Graph, Network

WARM_UP_STEPS = 150
CHECKPOINT_STEPS = 250
VALIDATION_STEPS = 1000


class Job(TypedDict):
    """`Recipe` in roles/role.ts and `Job` in pytorch.ts describe the members."""

    graph: Graph
    fields: list[Field]
    loss: str
    shares: dict[str, float]
    kinds: list[str]
    simulator: list[str]
    identity: str
    checkpoint: str
    device: str | None
    threads: int
    workers: int
    until: int
    steps: int
    batch: int
    reuse: float
    pool: int
    rate: float
    decay: float
    validation: int
    calibration: int


def quickest_type(device: torch.device) -> torch.dtype:
    """bfloat16 halves the time where the hardware has it. The weights and the optimisers stay in float32."""
    if device.type == "cuda":
        return torch.bfloat16 if torch.cuda.is_bf16_supported(including_emulation=False) else torch.float32
    return torch.bfloat16 if device.type == "cpu" and torch.cpu._is_avx512_bf16_supported() else torch.float32


class Trainer:
    def __init__(self, job: Job, parameters: Tensor) -> None:
        self.job = job
        self.device = torch.device(job["device"] or torch.accelerator.current_accelerator(True) or "cpu")
        self.network = Network(job["graph"], parameters, quickest_type(self.device)).to(self.device)
        self.losses = import_module(f"losses.{job['loss']}")
        named = dict(self.network.named_parameters())
        self.weights: list[Tensor] = [named[name] for name in named if name.endswith("weights")]
        self.momenta = [torch.zeros_like(matrix) for matrix in self.weights]
        biases = [named[name] for name in named if name.endswith("biases")]
        self.adam = torch.optim.AdamW([{"params": biases}], betas=(0.9, 0.99), eps=1e-12, weight_decay=job["decay"])
        self.step = 0

    def save(self) -> None:
        state = {"network": self.network.state_dict(), "adam": self.adam.state_dict(), "momenta": self.momenta}
        partial = Path(f"{self.job['checkpoint']}.new")
        torch.save({**state, "step": self.step, "identity": self.job["identity"]}, partial)
        partial.replace(self.job["checkpoint"])

    def resume(self) -> None:
        path = self.job["checkpoint"]
        try:
            state = torch.load(path, self.device)
        except Exception as error:
            raise SystemExit(f"{path} cannot be read as a checkpoint; remove it to start afresh") from error
        if state["identity"] != self.job["identity"]:
            raise SystemExit(f"{path} is for another design or another --from; remove it to start afresh")
        self.network.load_state_dict(state["network"])
        self.adam.load_state_dict(state["adam"])
        self.momenta = state["momenta"]
        self.step = state["step"]

    def arguments(self, batch: Example) -> tuple[list[Tensor], Tensor]:
        return [batch[f"input {port['name']}"] for port in self.job["graph"]["inputs"]], batch["conditions"]

    def learn(self, batch: Example) -> None:
        job = self.job
        outputs = self.network(*self.arguments(batch))
        losses = [
            share * self.losses.loss(outputs[name], batch["target"], batch["mask"])
            for name, share in job["shares"].items()
        ]
        loss = (torch.stack(losses) * batch["weight"]).sum()
        if not loss.isfinite():
            raise SystemExit(f"Training diverged at step {self.step}; lower --rate")
        self.network.zero_grad()
        torch.autograd.backward(loss)
        rate = job["rate"] * min(1, (self.step + 1) / WARM_UP_STEPS, 1.15 * (1 - self.step / job["steps"]))
        muon_step(self.weights, self.momenta, rate, job["decay"])
        self.adam.param_groups[0]["lr"] = rate / 5
        self.adam.step()
        self.step += 1

    @torch.no_grad()
    def validate(self, held_out: list[Example]) -> dict[str, dict[str, float]]:
        """The score of each output on each kind of history. The kinds take turns in `held_out`."""
        kinds = self.job["kinds"]
        scores = {}
        for i, kind in enumerate(kinds):
            batch = stacked(held_out[i :: len(kinds)], self.device)
            outputs = self.network(*self.arguments(batch))
            scores[kind] = {
                name: round(float(self.losses.score(outputs[name], batch["target"], batch["mask"])), 3)
                for name in self.job["shares"]
            }
        return scores

    @torch.no_grad()
    def peaks(self, batch: Example) -> Tensor:
        """A row for each example: its faintness, and then the largest magnitude in each of the graph's values."""
        largest = [value.abs().amax((1, 2, 3)).float() for value in self.network.values(*self.arguments(batch))]
        return torch.stack([batch["faintness"], *largest], 1).cpu()


def main(folder: Path) -> None:
    job: Job = json.loads((folder / "job.json").read_text())
    torch.set_num_threads(job["threads"])
    # Decaying momentum would end in subnormal numbers, which are slow.
    torch.set_flush_denormal(True)
    trainer = Trainer(job, torch.from_numpy(np.fromfile(folder / "parameters", np.float32)))
    if Path(job["checkpoint"]).exists():
        trainer.resume()
    print(f"Training on {trainer.device} in {trainer.network.dtype}, from step {trainer.step}", flush=True)
    started = time.monotonic()

    def first(count: int, split: str) -> list[Example]:
        return list(islice(stream(job["simulator"], job["fields"], split, 0, 1), count))

    held_out = first(job["validation"] * len(job["kinds"]), "validation")
    calibration = first(job["calibration"], "training")

    def report() -> None:
        seconds = round(time.monotonic() - started)
        print(json.dumps({"step": trainer.step, "seconds": seconds, **trainer.validate(held_out)}), flush=True)

    def drawn() -> int:
        return job["pool"] // 4 + int(trainer.step * job["batch"] / job["reuse"])

    report()
    pool = Pool(job["simulator"], job["fields"], job["pool"], drawn(), job["workers"])
    while trainer.step < job["until"]:
        pool.fill(drawn())
        trainer.learn(stacked(pool.sample(job["batch"], trainer.step), trainer.device))
        if trainer.step % CHECKPOINT_STEPS == 0 or trainer.step == job["until"]:
            trainer.save()
        if trainer.step % VALIDATION_STEPS == 0 or trainer.step == job["until"]:
            report()

    peaks = [trainer.peaks(stacked([example], trainer.device)) for example in calibration]
    results = {"steps": trainer.step, "peaks": torch.cat(peaks).tolist()}
    (folder / "results.json").write_text(json.dumps(results))
    torch.nn.utils.parameters_to_vector(trainer.network.parameters()).numpy(force=True).tofile(folder / "parameters")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except KeyboardInterrupt:
        raise SystemExit("Interrupted; the same command goes on from the last checkpoint") from None
