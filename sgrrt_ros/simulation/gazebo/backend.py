"""The choice between the two generations of Gazebo."""

from sgrrt_ros.core.errors import SetupError
from sgrrt_ros.simulation.backend import Backend
from sgrrt_ros.simulation.gazebo.classic import ClassicBackend
from sgrrt_ros.simulation.gazebo.harmonic import HarmonicBackend
from sgrrt_ros.simulation.gazebo.installation import find_classic, find_harmonic
from sgrrt_ros.simulation.workcell import Workcell


def start_gazebo(workcell: Workcell) -> Backend:
    """Simulate a workcell in Harmonic, or in Classic if only that is installed."""
    if harmonic := find_harmonic():
        return HarmonicBackend(workcell, harmonic)
    if chroot := find_classic():
        return ClassicBackend(workcell, chroot)
    raise SetupError("the back end gazebo needs Gazebo Harmonic, which `sgrrt demo --simulator gazebo` installs")
