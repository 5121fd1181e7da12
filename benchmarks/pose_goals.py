"""Times the default planner on problems whose goals are given as poses of a link, beside the same joint goals."""

import click
import numpy as np
from race.arguments import robot_and_problems

import sgrrt_ros as sg
from sgrrt_ros.planning.problem_files import read_problems

SEEDS = 3


@click.command()
@robot_and_problems
@click.option("--link", required=True, help="The link whose pose is the goal.")
def main(urdf: str, srdf: str, files: tuple[str, ...], link: str) -> None:
    """Print a line for each kind of goal."""
    problems = [problem for path in files for problem in read_problems(path)]
    planner = sg.Planner(sg.load_robot(urdf, srdf, group=list(problems[0].start)))
    rows: dict[str, list[tuple[float, float]]] = {"joint goals": [], "pose goals": []}
    for problem in problems:
        scene, pose = sg.Scene(problem.obstacles), sg.World(planner.robot).pose_of(link, problem.goals[0])
        for seed in range(SEEDS):
            for kind, goal in zip(rows, (problem.goals[0], sg.pose_goal(link, pose)), strict=True):
                result = planner.plan(scene, problem.start, goal, seed=seed)
                length = np.linalg.norm(np.diff(result.path, axis=0), axis=1).sum() if result.solved else np.nan
                rows[kind].append((1e3 * result.total_seconds, length))
    for kind, figures in rows.items():
        times, lengths = np.transpose(figures)
        print(
            f"{kind}: {np.isfinite(lengths).sum()} of {len(times)} solved; median {np.median(times):.2f}, "
            f"mean {times.mean():.2f}, p95 {np.percentile(times, 95):.2f} ms; mean length {np.nanmean(lengths):.2f} rad"
        )


if __name__ == "__main__":
    main()
