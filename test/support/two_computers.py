"""A script that runs the planner and a client here, and the simulator and perception in another network namespace.

It takes that namespace and a folder.
"""

import os
import sys
from pathlib import Path

from sgrrt_ros.core.files import config_file


def inside(namespace, folder):
    """Return a command that runs its arguments with the namespace's own shared memory, so that DDS needs the wire."""
    (memory := Path(folder, namespace)).mkdir(exist_ok=True)
    return ["ip", "netns", "exec", namespace, "sh", "-c", 'mount --bind "$0" /dev/shm && exec "$@"', str(memory)]


def main(other, folder):
    from sgrrt_ros.demo import scenario
    from sgrrt_ros.demo.client import Client
    from sgrrt_ros.demo.scenario import shelf_parameters
    from sgrrt_ros.ros.common.sandbox import NodeProcesses, confine_this_process
    from sgrrt_ros.simulation import shelf
    from support.ros import Response, plan_until

    for name, value in confine_this_process().items():
        os.environ[name] = str(config_file("fastdds_clouds.xml")) if name.endswith("PROFILES_FILE") else value
    with NodeProcesses(Path(folder)) as nodes, Client(nodes) as client:
        for name, parameters in shelf_parameters().items():
            nodes.start(name, parameters, [] if name == "planner" else inside(other, folder))
        for goal in shelf.HOME, *list(scenario.TASKS.values())[1:3]:
            named = {f"panda_joint{number}": position for number, position in enumerate(goal, 1)}
            plan_until(client, Response.SUCCESS, named)
            response = client.plan(named, execute=True)
            assert response.code == Response.SUCCESS, response.message
        client.wait_for(lambda: client.contacts, "the count of contacts")
        print(f"{len(response.path.points)} waypoints, {client.contacts[-1].data} contacts")


if __name__ == "__main__":
    main(*sys.argv[1:])
