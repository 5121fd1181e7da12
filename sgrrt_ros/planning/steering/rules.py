"""The steering rules that the paper's searches choose from (Huh, Arslan and Lee, section III-C).

To add one, write its step in a file beside this one, number it here and give it a branch in `steer`.
"""

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.steering.joint_corridor import joint_corridor_step
from sgrrt_ros.planning.steering.memory import Steering, shortened
from sgrrt_ros.planning.steering.tip_corridor import tip_corridor_step
from sgrrt_ros.simd.compiler import kernel
from sgrrt_ros.simd.vectors import Config

STRAIGHT, JOINT_CORRIDOR, TIP_CORRIDOR = range(3)


@kernel
def steer(steering: Steering, settings: SearchSettings, rule: int, position: Config, target: Config) -> Config:
    """Return one step of at most `settings.step` from a position towards a target. The search checks it."""
    wanted = wrapped(steering.validator.query.robot, target - position)
    if rule == JOINT_CORRIDOR:
        return joint_corridor_step(steering, settings, position, wanted)
    if rule == TIP_CORRIDOR:
        return tip_corridor_step(steering, settings, position, wanted)
    return shortened(wanted, settings.step)
