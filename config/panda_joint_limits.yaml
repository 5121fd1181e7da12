# Acceleration limits for the demo's Franka Panda, in rad/s^2: half of what the arm allows.
joint_limits:
  panda_joint1: {has_acceleration_limits: true, max_acceleration: 7.5}
  panda_joint2: {has_acceleration_limits: true, max_acceleration: 3.75}
  panda_joint3: {has_acceleration_limits: true, max_acceleration: 5.0}
  panda_joint4: {has_acceleration_limits: true, max_acceleration: 6.25}
  panda_joint5: {has_acceleration_limits: true, max_acceleration: 7.5}
  panda_joint6: {has_acceleration_limits: true, max_acceleration: 10.0}
  panda_joint7: {has_acceleration_limits: true, max_acceleration: 10.0}
