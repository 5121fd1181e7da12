"""Writing a world as MoveIt's PlanningScene."""

import enum
from collections.abc import Mapping

from sgrrt_ros.core.transforms import compose
from sgrrt_ros.ros.messages.standard import Fields
from sgrrt_ros.ros.moveit.robot_state import object_fields, robot_state_fields
from sgrrt_ros.ros.moveit.scene.collision_matrix import matrix_fields
from sgrrt_ros.ros.moveit.virtual_joint import transform_fields
from sgrrt_ros.ros.pipeline.frames import from_root, model_frame
from sgrrt_ros.scene.world import World


class Component(enum.IntFlag):
    """The bits of PlanningSceneComponents."""

    SETTINGS, STATE, ATTACHED, NAMES, GEOMETRY, OCTOMAP, TRANSFORMS, MATRIX, PADDING, COLOURS = (
        1 << n for n in range(10)
    )


def scene_fields(world: World, positions: Mapping[str, float], mask: int = 0, stamp: float = 0.0) -> Fields:
    """Return a PlanningScene with the components in `mask`, or with all for 0.

    Applying the whole message gives the same world again. Poses are in the model frame, since MoveIt's clients read
    them without looking at their frame.
    """
    robot, parts, root = world.robot, mask or -1, world.robot.root_link
    frame, frame_from_root = model_frame(robot), from_root(world)
    fields: Fields = {"is_diff": False}
    if parts & Component.SETTINGS:
        fields |= {"name": world.metadata.get("name", ""), "robot_model_name": robot.name}
    if parts & (Component.STATE | Component.ATTACHED):
        fields["robot_state"] = robot_state_fields(world, positions, bool(parts & Component.ATTACHED), stamp)
    if parts & Component.GEOMETRY:
        objects = [object_fields(item, frame, frame_from_root) for item in world.objects.values()]
        fields["world"] = {"collision_objects": objects}
    elif parts & Component.NAMES:
        fields["world"] = {"collision_objects": [{"id": name} for name in world.objects]}
    if parts & Component.TRANSFORMS:
        fields["fixed_frame_transforms"] = [
            {
                "header": {"frame_id": name},
                "child_frame_id": frame,
                "transform": transform_fields(compose(frame_from_root, pose)),
            }
            for name, (link, pose) in world.frames.items()
            if link == root and name != frame
        ]
    if parts & Component.MATRIX:
        fields["allowed_collision_matrix"] = matrix_fields(world)
    if parts & Component.PADDING:
        links = robot.description.links
        fields["link_padding"] = [{"link_name": link, "padding": world.link_padding.get(link, 0.0)} for link in links]
        fields["link_scale"] = [{"link_name": link, "scale": 1.0} for link in links]
    if parts & Component.COLOURS:
        fields["object_colors"] = [
            {"id": name, "color": rgba} for name, rgba in world.metadata.get("colours", {}).items()
        ]
    return fields
