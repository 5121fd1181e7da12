"""Algorithm 1 of Huh, Arslan and Lee: steering through a safe corridor in joint space."""

from sgrrt_ros.corridor.kernels.tangent_planes import write_corridor
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.steering.memory import Steering, project_step, shortened
from sgrrt_ros.simd.compiler import inline
from sgrrt_ros.simd.vectors import Config


@inline
def joint_corridor_step(steering: Steering, settings: SearchSettings, position: Config, wanted: Config) -> Config:
    """Return the step of lines 6 and 7 from `position`, where `wanted` is the whole way to the sample.

    The corridor around the position has one tangent plane for each ellipsoid of the learned collision mixture. The
    sample is projected onto it, and the step towards that projection is cut to `settings.step`.
    """
    period = steering.validator.query.robot.period
    write_corridor(settings.obstacles, steering.scratch, position, period, settings.tolerance, steering.projector)
    steering.corridors_built += 1
    return shortened(project_step(steering, position, wanted), settings.step)
