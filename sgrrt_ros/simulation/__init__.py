"""A simulated arm with a trajectory controller and a depth camera, in MuJoCo or Gazebo."""
