"""Guided studies beside one design of the same size, scored by pydcd's own emulator."""

import numpy as np
from accuracy import fit_task, to_frame
from emulator import summarise
from harness import heading, row, unit_points
from held_out_simulators import HELD_OUT
from peer_emulators import Task
from simulators import Case

import pydcd
from pydcd.common.types import Floats, Ints

DESIGNS = 2  # of each simulator
NEW_POINTS = 2_000


def run_study(case: Case, batches: int, seed: int) -> tuple[Ints, Floats]:
    """Half the runs and then the rest in so many guided batches; or with none, one design."""
    first = case.runs // 2 if batches else case.runs
    study = pydcd.design(case.levels, case.quantities, first, exact=False, seed=seed)
    for left in range(batches, 0, -1):
        results = study.study().assign(y=case.respond(study.d1, unit_points(study)))
        study = pydcd.add_results(study, results)
        study = pydcd.augment(study, (case.runs - study.runs) // left, guided_by="y", seed=seed)
    return study.d1, unit_points(study)


def find_error(case: Case, levels: Ints, unit: Floats) -> float:
    """The emulator's root mean square error at random points, when it is fitted to these runs."""
    rng = np.random.default_rng(0)
    new_levels = rng.integers(case.levels, size=(NEW_POINTS, len(case.levels)))
    new = case.draw(new_levels, rng)
    emulator = fit_task(
        Task(case.levels, levels, unit, case.respond(levels, unit), new_levels, new)
    )
    estimates = emulator.predict(to_frame(new_levels, new))["estimate"].to_numpy()
    return float(np.sqrt(np.mean((estimates - case.respond(new_levels, new)) ** 2)))


def list_studies() -> list[Case]:
    """Twelve runs an input, so that the first half can be fitted."""
    return [Case(f, levels, 12 * inputs) for f, (inputs, levels) in HELD_OUT.items()] * DESIGNS


def main() -> None:
    """Print the error after one guided batch and after three, over that of one design."""
    errors = np.array(
        [
            [find_error(case, *run_study(case, batches, seed)) for batches in (0, 1, 3)]
            for seed, case in enumerate(list_studies())
        ]
    )
    heading("studies", "one guided batch", "three")
    row([len(errors), *map(summarise, (errors[:, 1:] / errors[:, :1]).T)])


if __name__ == "__main__":
    main()
