# A Franka FR3 with or without the Franka Hand, under franka_ros2.
/**:
  ros__parameters:
    moveit_config: franka_fr3_moveit_config
    robot_description_semantic: package://franka_description/robots/fr3/fr3.srdf.xacro
    group: fr3_arm
    # Its controller commands torques by PD gains, so the arm trails its trajectory and settles beside its goal.
    padding: 0.015
    cloud_padding: 0.018
    goal_tolerance: 0.02
    # The driver's joint_states is a relay, which goes on after the arm or the hand has fallen silent.
    joint_state_topics: [franka/joint_states, franka_gripper/joint_states]
    # The hand reports at 15 Hz.
    stamp_tolerance: 0.15
