"""Rebuild the shipped response surfaces: ``python -m skseason.stats.null``."""

import argparse
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from skseason.stats.null.experiments import (
    SEED,
    Experiment,
    correction_experiments,
    fixed_experiments,
)
from skseason.stats.null.fitting import fit_surface
from skseason.stats.null.surface import Surface
from skseason.stats.null.tables import FILE_NAME


def build(
    experiment: Experiment, earlier: Mapping[str, Surface], effort: float
) -> tuple[dict[str, Surface], int]:
    """Run one experiment, and return its surfaces with the number of series drawn."""
    records = experiment.run(earlier, effort)
    draws = sum(record.draws for record in next(iter(records.values())))
    return {f"{experiment.key}/{name}": fit_surface(some) for name, some in records.items()}, draws


def main() -> None:
    """Simulate, fit and save."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path(__file__).with_name(FILE_NAME))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--effort", type=float, default=1.0, help="a multiple of the designs")
    arguments = parser.parse_args()

    stages = [list(fixed_experiments()), list(correction_experiments())]
    surfaces: dict[str, Surface] = {}
    total = 0
    with tqdm(total=sum(map(len, stages)), unit="experiment") as progress:
        for stage in stages:
            jobs = [delayed(build)(one, dict(surfaces), arguments.effort) for one in stage]
            for built, draws in Parallel(arguments.jobs, return_as="generator")(jobs):
                surfaces.update(built)
                total += draws
                progress.update()
    note = f"Made by python -m skseason.stats.null, with seed {SEED}, from {total} series."
    arrays: dict[str, Any] = {
        f"{key}/{part}": array
        for key, surface in surfaces.items()
        for part, array in asdict(surface).items()
    }
    np.savez_compressed(arguments.output, provenance=np.array(note), **arrays)
    print(f"{arguments.output}: {arguments.output.stat().st_size / 1e6:.2f} MB. {note}")


if __name__ == "__main__":
    main()
