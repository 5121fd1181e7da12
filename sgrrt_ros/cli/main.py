"""The entry point: its subcommands, and how errors become an exit status."""

import sys

import click

from sgrrt_ros import __version__
from sgrrt_ros.cli.cluster import cluster
from sgrrt_ros.cli.demo import demo
from sgrrt_ros.cli.learn import learn
from sgrrt_ros.cli.paper import paper
from sgrrt_ros.cli.plan import bench, plan
from sgrrt_ros.core.errors import SgrrtError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110})
@click.version_option(__version__)
def sgrrt() -> None:
    """Plan certified motions for robot arms.

    Exit status: 0 done, 1 a problem was not solved, 2 bad input.
    """


for _command in plan, bench, learn, cluster, demo, paper:
    sgrrt.add_command(_command)


def main(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit status."""
    try:
        return sgrrt.main(arguments, prog_name="sgrrt", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
    except SgrrtError as error:
        print(f"error: {error}", file=sys.stderr)
    except click.Abort:
        return 130
    return 2


if __name__ == "__main__":
    sys.exit(main())
