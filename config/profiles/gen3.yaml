# A Kinova Gen3 with seven joints and with or without a Robotiq 2F-85, under ros2_kortex.
/**:
  ros__parameters:
    moveit_config: kinova_gen3_7dof_robotiq_2f_85_moveit_config
    group: manipulator
    padding: 0.01
