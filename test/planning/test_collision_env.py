"""What a planner keeps between requests is shared by threads without one holding up another."""

import threading
from concurrent.futures import ThreadPoolExecutor

from support import robots

import sgrrt_ros as sg
from sgrrt_ros.planning import collision_env


def test_fitting_an_attached_object_does_not_hold_up_a_new_cloud(monkeypatch):
    planner, fitting, released = sg.Planner(sg.load_robot(robots.pointer())), threading.Event(), threading.Event()
    build = collision_env.CollisionModel

    def slow_build(*arguments):
        fitting.set()
        released.wait()
        return build(*arguments)

    monkeypatch.setattr(collision_env, "CollisionModel", slow_build)
    carrying = sg.World(planner.robot).add("ball", sg.Sphere("ball", (1, 0, 0), 0.1)).attach("ball", "arm", [0.0])
    with ThreadPoolExecutor() as pool:
        try:
            prepared = pool.submit(planner.prepare, carrying.scene())
            assert fitting.wait(20)
            contact = pool.submit(planner.contact, sg.Scene(cloud=sg.Cloud([(0.5, 0, 0)])), [0.0])
            assert contact.result(20).kind == "cloud"
        finally:
            released.set()
    prepared.result()
