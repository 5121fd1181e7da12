"""`sgrrt cluster`, and the cloud options that it shares with `plan`."""

import time
from collections.abc import Sequence

import click

from sgrrt_ros.cli.console import showing_slow_steps
from sgrrt_ros.core.transforms import checked_pose, matrix_of, transform_points
from sgrrt_ros.core.validation import Array, check_metres
from sgrrt_ros.mixture.storage import save_mixture
from sgrrt_ros.mixture.workspace import BANDWIDTH, OVERHANG, fit_workspace_mixture
from sgrrt_ros.perception.formats.cloud_files import read_cloud_file

cloud_pose_option = click.option(
    "--cloud-pose", type=float, nargs=7, metavar="X Y Z QX QY QZ QW", help="The cloud's frame in the robot's root link."
)


def read_posed_cloud(path: str, pose: Sequence[float] | None) -> Array:
    """Return a file's points, moved by a pose if there is one."""
    transform = None if pose is None else matrix_of(checked_pose(pose, "--cloud-pose"))
    points = read_cloud_file(path)
    points = points if transform is None else transform_points(transform, points).astype(points.dtype)
    check_metres(points, f"cloud '{path}'")
    return points


@click.command()
@click.argument("cloud")
@click.option("--out", required=True, metavar="MIXTURE", help="The JSON file to write.")
@cloud_pose_option
@click.option("--bandwidth", default=BANDWIDTH, help="Standard deviation of the mean-shift kernel, in metres.")
@click.option("--split/--no-split", default=True, help="Split clusters until their ellipsoids hug the cloud.")
def cluster(cloud: str, out: str, cloud_pose: Sequence[float] | None, bandwidth: float, split: bool) -> None:
    """Fit a Gaussian mixture to a PCD, PLY, XYZ or CSV cloud."""
    points, began = read_posed_cloud(cloud, cloud_pose), time.perf_counter()
    with showing_slow_steps():
        mixture = fit_workspace_mixture(points, bandwidth=bandwidth, overhang=OVERHANG if split else None)
    save_mixture(mixture, out)
    click.echo(
        f"{len(points)} points gave {len(mixture)} components in {time.perf_counter() - began:.2f} s; wrote {out}"
    )
