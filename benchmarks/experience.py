"""Times the default planner with and without experience, on requests that it has not learned from.

Each problem's scene gets its own experience. Every start and goal is the end of a separate random walk through free
space from the problem's own, so the training and the held-out requests share none.
"""

import click
import numpy as np
from race.arguments import robot_and_problems

import sgrrt_ros as sg
from sgrrt_ros.core.validation import Array
from sgrrt_ros.planning.experience.practice import PlanArguments, practise
from sgrrt_ros.planning.problem_files import Problem, read_problems

TRAINING, HELD_OUT, SEEDS, SAMPLES = 10, 5, 2, 10_000
STEPS, STRIDE = 1500, 0.05
START_RANGE, GOAL_RANGE = 0.3, 0.12  # metres that the tip may stray; a goal must stay behind its window


def wander(planner: sg.Planner, scene: sg.Scene, home: Array, reach: float, random: np.random.Generator) -> Array:
    """Return the ends of as many walks as there are requests."""
    robot, walkers = planner.robot, np.tile(home, (TRAINING + HELD_OUT, 1))

    def tips(positions: Array) -> Array:
        held = np.tile(robot.default_state[robot.dof :], (len(positions), 1))
        return robot.poses_in_states(np.hstack([positions, held]))[robot.tip_link][:, :3, 3]

    centre = tips(walkers)
    for _ in range(STEPS):
        moved = np.clip(walkers + STRIDE * random.normal(size=walkers.shape), robot.lower, robot.upper)
        for index in np.flatnonzero(np.linalg.norm(tips(moved) - centre, axis=1) < reach):
            if not any(planner.contact(scene, at) for at in (moved[index], (moved[index] + walkers[index]) / 2)):
                walkers[index] = moved[index]
    return walkers


def measure(planner: sg.Planner, problem: Problem) -> tuple[list[list[float]], Array]:
    """Return rows of milliseconds without and with experience, and each held-out goal's distance to a trained one."""
    scene, random, names = sg.Scene(problem.obstacles), np.random.default_rng(problem.index), planner.robot.joint_names
    starts = wander(planner, scene, np.array([problem.start[name] for name in names]), START_RANGE, random)
    goals = wander(planner, scene, np.array([problem.goals[0][name] for name in names]), GOAL_RANGE, random)
    requests = [PlanArguments(scene, *ends) for ends in zip(starts, goals, strict=True)]
    experience = practise(planner, requests[:TRAINING], SAMPLES, seed=1000).fit()
    results = [
        [planner.plan(*request, seed=seed, experience=given) for given in (None, experience)]
        for request in requests[TRAINING:]
        for seed in range(SEEDS)
    ]
    rows = [[1e3 * result.total_seconds if result.solved else np.inf for result in pair] for pair in results]
    return rows, np.linalg.norm(goals[TRAINING:, None] - goals[:TRAINING], axis=2).min(1)


@click.command()
@robot_and_problems
def main(urdf: str, srdf: str, files: tuple[str, ...]) -> None:
    """Print a few lines for each file."""
    for path in files:
        problems = read_problems(path)
        planner = sg.Planner(sg.load_robot(urdf, srdf, group=list(problems[0].start)))
        times, distances = map(np.concatenate, zip(*(measure(planner, problem) for problem in problems), strict=True))
        print(f"{problems[0].scenario}: {len(times)} runs; held-out goals lie a median {np.median(distances):.2f} off")
        for label, column in zip(("without", "with"), times.T, strict=True):
            median, mean, p95 = np.median(column), column.mean(), np.percentile(column, 95)
            print(f"  {label} experience: median {median:.2f}, mean {mean:.2f}, p95 {p95:.2f} ms", flush=True)


if __name__ == "__main__":
    main()
