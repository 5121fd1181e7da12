"""A world as MoveIt's PlanningScene."""

import enum
from collections.abc import Mapping

from sgrrt_ros.move_group.states import object_fields, robot_state_fields
from sgrrt_ros.scene.world import World
from sgrrt_ros.serving.messages import Fields, components


class Component(enum.IntFlag):
    """As in PlanningSceneComponents."""

    SETTINGS, STATE, ATTACHED, NAMES, GEOMETRY, OCTOMAP, TRANSFORMS, MATRIX, PADDING, COLOURS = (
        1 << n for n in range(10)
    )


def scene_fields(world: World, positions: Mapping[str, float], mask: int = 0) -> Fields:
    """Return the parts that a mask asks for; 0 is all. Applying the whole gives the same world again."""
    robot, parts, root = world.robot, mask or -1, world.robot.root_link
    fields: Fields = {"is_diff": False}
    if parts & Component.SETTINGS:
        fields |= {"name": world.notes.get("name", ""), "robot_model_name": robot.name}
    if parts & (Component.STATE | Component.ATTACHED):
        fields["robot_state"] = robot_state_fields(world, positions, bool(parts & Component.ATTACHED))
    if parts & Component.GEOMETRY:
        fields["world"] = {"collision_objects": [object_fields(item, root) for item in world.objects.values()]}
    elif parts & Component.NAMES:
        fields["world"] = {"collision_objects": [{"id": name} for name in world.objects]}
    if parts & Component.TRANSFORMS:
        fields["fixed_frame_transforms"] = [
            {
                "header": {"frame_id": name},
                "child_frame_id": root,
                "transform": {"translation": components(pose[:3]), "rotation": components(pose[3:])},
            }
            for name, (link, pose) in world.frames.items()
            if link == root
        ]
    if parts & Component.MATRIX:
        fields["allowed_collision_matrix"] = _matrix_fields(world)
    if parts & Component.PADDING:
        links = robot.description.links
        fields["link_padding"] = [{"link_name": link, "padding": world.link_padding.get(link, 0.0)} for link in links]
        fields["link_scale"] = [{"link_name": link, "scale": 1.0} for link in links]
    if parts & Component.COLOURS:
        fields["object_colors"] = [{"id": name, "color": rgba} for name, rgba in world.notes.get("colours", {}).items()]
    return fields


def _matrix_fields(world: World) -> Fields:
    rules = world.rules
    names = sorted(rules.names.union(world.robot.description.links))
    return {
        "entry_names": names,
        "entry_values": [{"enabled": [rules.allows(name, other) for other in names]} for name in names],
        "default_entry_names": list(rules.defaults),
        "default_entry_values": list(rules.defaults.values()),
    }
