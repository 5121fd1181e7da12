# Everything that was public in release 0.1.0 (223a739). Never edit this file; a new release gets a new one.
python:
  PLANNERS:
    choices: [arm-corridor, rrt, sg-rrt, wssg-rrt, gmm-rrt, gmmsg-rrt, gmmwssg-rrt, prm, sg-prm]
  Box:
    arguments:
    - [name, positional_or_keyword]
    - [position, positional_or_keyword]
    - [half_extents, positional_or_keyword]
    - [quaternion_xyzw, positional_or_keyword, '(0.0, 0.0, 0.0, 1.0)']
    members:
      half_extents: {}
      name: {}
      pose: {}
      position: {}
      quaternion_xyzw: {}
  CancelToken:
    arguments: []
    members:
      cancel:
        arguments:
        - [self, positional_or_keyword]
  Cloud:
    arguments:
    - [points, positional_or_keyword]
    - [point_radius, keyword_only, '0.0']
    - [mixture, keyword_only, None]
    members:
      mixture: {}
      point_radius: {}
      points: {}
  Cone:
    arguments:
    - [name, positional_or_keyword]
    - [position, positional_or_keyword]
    - [radius, positional_or_keyword]
    - [length, positional_or_keyword]
    - [quaternion_xyzw, positional_or_keyword, '(0.0, 0.0, 0.0, 1.0)']
    members:
      length: {}
      name: {}
      pose: {}
      position: {}
      quaternion_xyzw: {}
      radius: {}
  Contact:
    arguments:
    - [link, positional_or_keyword]
    - [kind, positional_or_keyword]
    - [other, positional_or_keyword, '''''']
    - [point, positional_or_keyword, None]
    - [attached, positional_or_keyword, 'False']
    members:
      attached: {}
      kind: {}
      link: {}
      other: {}
      point: {}
  Corridor:
    arguments:
    - [centre, positional_or_keyword]
    - [normals, positional_or_keyword]
    - [offsets, positional_or_keyword]
    members:
      centre: {}
      contains:
        arguments:
        - [self, positional_or_keyword]
        - [points, positional_or_keyword]
      normals: {}
      offsets: {}
      project:
        arguments:
        - [self, positional_or_keyword]
        - [point, positional_or_keyword]
      triangles:
        arguments:
        - [self, positional_or_keyword]
        - [half_width, positional_or_keyword]
  Cylinder:
    arguments:
    - [name, positional_or_keyword]
    - [position, positional_or_keyword]
    - [radius, positional_or_keyword]
    - [length, positional_or_keyword]
    - [quaternion_xyzw, positional_or_keyword, '(0.0, 0.0, 0.0, 1.0)']
    members:
      length: {}
      name: {}
      pose: {}
      position: {}
      quaternion_xyzw: {}
      radius: {}
  Ellipsoids:
    arguments:
    - [centres, positional_or_keyword]
    - [axes, positional_or_keyword]
    - [semi_axes, positional_or_keyword]
    members:
      axes: {}
      centres: {}
      semi_axes: {}
  Experience:
    members:
      collision: {}
      ellipsoids:
        arguments:
        - [self, positional_or_keyword]
      free: {}
  Goal:
    arguments:
    - [constraints, var_positional]
    members:
      constraints: {}
  History:
    arguments:
    - [robot, positional_or_keyword]
    - [capacity, positional_or_keyword, '20000']
    members:
      fit:
        arguments:
        - [self, positional_or_keyword]
        - [bandwidth, keyword_only, None]
        - [components, keyword_only, None]
        - [confidence, keyword_only, '0.9']
        - [levels, keyword_only, '''iterative''']
        - [tighten, keyword_only, 'False']
        - [free_from, keyword_only, '''paths''']
      recorded: {}
      samples:
        arguments:
        - [self, positional_or_keyword]
  InputError:
    bases: [SgrrtError, ValueError, Exception]
    members: {}
  JointConstraint:
    arguments:
    - [joint, positional_or_keyword]
    - [position, positional_or_keyword]
    - [below, positional_or_keyword, '0.0']
    - [above, positional_or_keyword, '0.0']
    members:
      above: {}
      below: {}
      joint: {}
      position: {}
  Mesh:
    arguments:
    - [name, positional_or_keyword]
    - [position, positional_or_keyword]
    - [vertices, positional_or_keyword]
    - [triangles, positional_or_keyword]
    - [quaternion_xyzw, positional_or_keyword, '(0.0, 0.0, 0.0, 1.0)']
    members:
      name: {}
      pose: {}
      position: {}
      quaternion_xyzw: {}
      triangles: {}
      vertices: {}
  Mixture:
    arguments:
    - [weights, positional_or_keyword]
    - [means, positional_or_keyword]
    - [covariances, positional_or_keyword]
    members:
      confidence_radii:
        arguments:
        - [self, positional_or_keyword]
        - [confidence, positional_or_keyword, '0.9']
        - [levels, keyword_only, '''iterative''']
      covariances: {}
      ellipsoids:
        arguments:
        - [self, positional_or_keyword]
        - [confidence, positional_or_keyword, '0.9']
        - [levels, keyword_only, '''iterative''']
      means: {}
      weights: {}
  OrientationConstraint:
    arguments:
    - [link, positional_or_keyword]
    - [quaternion_xyzw, positional_or_keyword]
    - [tolerances, positional_or_keyword, '0.001']
    - [euler, keyword_only, 'False']
    - [axes_xyzw, keyword_only, '(0.0, 0.0, 0.0, 1.0)']
    members:
      axes_xyzw: {}
      euler: {}
      link: {}
      quaternion_xyzw: {}
      tolerances: {}
  PlanResult:
    arguments:
    - [status, positional_or_keyword]
    - [message, positional_or_keyword, '''''']
    - [trajectory, positional_or_keyword, None]
    - [path, positional_or_keyword, None]
    - [goal_index, positional_or_keyword, None]
    - [search_seconds, positional_or_keyword, '0.0']
    - [total_seconds, positional_or_keyword, '0.0']
    - [iterations, positional_or_keyword, '0']
    - [corridors, positional_or_keyword, '0']
    - [collision_batches, positional_or_keyword, '0']
    - [collision_checks, positional_or_keyword, '0']
    - [colliding_checks, positional_or_keyword, '0']
    - [fraction, positional_or_keyword, None]
    members:
      colliding_checks: {}
      collision_batches: {}
      collision_checks: {}
      corridors: {}
      fraction: {}
      goal_index: {}
      iterations: {}
      message: {}
      path: {}
      search_seconds: {}
      solved: {}
      status: {}
      total_seconds: {}
      trajectory: {}
  Plane:
    arguments:
    - [name, positional_or_keyword]
    - [position, positional_or_keyword]
    - [coefficients, positional_or_keyword]
    - [quaternion_xyzw, positional_or_keyword, '(0.0, 0.0, 0.0, 1.0)']
    members:
      coefficients: {}
      name: {}
      pose: {}
      position: {}
      quaternion_xyzw: {}
  Planner:
    arguments:
    - [robot, positional_or_keyword]
    - [padding, keyword_only, '0.0']
    - [cloud_padding, keyword_only, None]
    members:
      check:
        arguments:
        - [self, positional_or_keyword]
        - [scene, positional_or_keyword]
        - [trajectory, positional_or_keyword]
        - [held, positional_or_keyword, None]
      contact:
        arguments:
        - [self, positional_or_keyword]
        - [scene, positional_or_keyword]
        - [positions, positional_or_keyword]
      inverse_kinematics:
        arguments:
        - [self, positional_or_keyword]
        - [scene, positional_or_keyword]
        - [near, positional_or_keyword]
        - [goal, positional_or_keyword]
        - [count, keyword_only, '1']
        - [seed, keyword_only, '0']
        - [timeout, keyword_only, '1.0']
      margins:
        arguments:
        - [self, positional_or_keyword]
        - [positions, positional_or_keyword]
        - [constraints, positional_or_keyword]
      plan:
        arguments:
        - [self, positional_or_keyword]
        - [scene, positional_or_keyword]
        - [start, positional_or_keyword]
        - [goals, positional_or_keyword]
        - [path_constraints, keyword_only, ()]
        - [seed, keyword_only, '0']
        - [timeout, keyword_only, '10.0']
        - [velocity_scaling, keyword_only, '1.0']
        - [acceleration_scaling, keyword_only, '1.0']
        - [planner_id, keyword_only, '''arm-corridor''']
        - [options, keyword_only, None]
        - [experience, keyword_only, None]
        - [history, keyword_only, None]
        - [cancel, keyword_only, None]
      plan_cartesian:
        arguments:
        - [self, positional_or_keyword]
        - [scene, positional_or_keyword]
        - [start, positional_or_keyword]
        - [waypoints, positional_or_keyword]
        - [link, keyword_only, None]
        - [path_constraints, keyword_only, ()]
        - [max_jump, keyword_only, '100.0']
        - [timeout, keyword_only, '10.0']
        - [velocity_scaling, keyword_only, '1.0']
        - [acceleration_scaling, keyword_only, '1.0']
        - [cancel, keyword_only, None]
      prepare:
        arguments:
        - [self, positional_or_keyword]
        - [scene, positional_or_keyword]
      robot: {}
  PositionConstraint:
    arguments:
    - [link, positional_or_keyword]
    - [regions, positional_or_keyword]
    - [offset, positional_or_keyword, '(0.0, 0.0, 0.0)']
    members:
      link: {}
      offset: {}
      regions: {}
  Robot:
    members:
      dof: {}
      end_link: {}
      group: {}
      joint_names: {}
      link_poses:
        arguments:
        - [self, positional_or_keyword]
        - [positions, positional_or_keyword]
      lower: {}
      max_acceleration: {}
      max_velocity: {}
      name: {}
      named_states: {}
      root_link: {}
      upper: {}
  Scene:
    arguments:
    - [obstacles, positional_or_keyword, ()]
    - [cloud, positional_or_keyword, None]
    members:
      adding:
        arguments:
        - [self, positional_or_keyword]
        - [obstacles, var_positional]
      cloud: {}
      obstacles: {}
  SgrrtError:
    bases: [Exception]
    members: {}
  Sphere:
    arguments:
    - [name, positional_or_keyword]
    - [position, positional_or_keyword]
    - [radius, positional_or_keyword]
    - [quaternion_xyzw, positional_or_keyword, '(0.0, 0.0, 0.0, 1.0)']
    members:
      name: {}
      pose: {}
      position: {}
      quaternion_xyzw: {}
      radius: {}
  Status:
    members: {SOLVED: solved, START_OUT_OF_RANGE: start_out_of_range, START_IN_COLLISION: start_in_collision, GOAL_OUT_OF_RANGE: goal_out_of_range,
      GOAL_IN_COLLISION: goal_in_collision, TIMED_OUT: timed_out, CANCELLED: cancelled, NO_IK_SOLUTION: no_ik_solution, START_VIOLATES_CONSTRAINTS: start_violates_constraints,
      GOAL_VIOLATES_CONSTRAINTS: goal_violates_constraints, PARTIAL: partial}
  Trajectory:
    arguments:
    - [joint_names, positional_or_keyword]
    - [times, positional_or_keyword]
    - [positions, positional_or_keyword]
    - [velocities, positional_or_keyword]
    members:
      duration: {}
      joint_names: {}
      positions: {}
      sample:
        arguments:
        - [self, positional_or_keyword]
        - [times, positional_or_keyword]
        - [derivative, positional_or_keyword, '0']
      times: {}
      velocities: {}
  World:
    arguments:
    - [robot, positional_or_keyword]
    - [objects, keyword_only, <factory>]
    - [attached, keyword_only, <factory>]
    members:
      add:
        arguments:
        - [self, positional_or_keyword]
        - [name, positional_or_keyword]
        - [shapes, positional_or_keyword]
        - [pose, positional_or_keyword, '(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)']
        - [subframes, positional_or_keyword, None]
      allow:
        arguments:
        - [self, positional_or_keyword]
        - [name, positional_or_keyword]
        - [other, positional_or_keyword, None]
        - [allowed, positional_or_keyword, 'True']
      append:
        arguments:
        - [self, positional_or_keyword]
        - [name, positional_or_keyword]
        - [shapes, positional_or_keyword]
      attach:
        arguments:
        - [self, positional_or_keyword]
        - [name, positional_or_keyword]
        - [link, positional_or_keyword]
        - [positions, positional_or_keyword]
        - [touch_links, positional_or_keyword, ()]
      attached: {}
      detach:
        arguments:
        - [self, positional_or_keyword]
        - [name, positional_or_keyword]
        - [positions, positional_or_keyword]
      move:
        arguments:
        - [self, positional_or_keyword]
        - [name, positional_or_keyword]
        - [pose, positional_or_keyword]
      objects: {}
      pad:
        arguments:
        - [self, positional_or_keyword]
        - [link, positional_or_keyword]
        - [padding, positional_or_keyword]
      pose_of:
        arguments:
        - [self, positional_or_keyword]
        - [frame, positional_or_keyword]
        - [positions, positional_or_keyword, None]
      remove:
        arguments:
        - [self, positional_or_keyword]
        - [name, positional_or_keyword, None]
      robot: {}
      scene:
        arguments:
        - [self, positional_or_keyword]
        - [cloud, positional_or_keyword, None]
  fit_workspace_mixture:
    arguments:
    - [points, positional_or_keyword]
    - [bandwidth, keyword_only, '0.05']
    - [overhang, keyword_only, '0.025']
  load_experience:
    arguments:
    - [path, positional_or_keyword]
    - [robot, positional_or_keyword]
  load_mixture:
    arguments:
    - [path, positional_or_keyword]
  load_robot:
    arguments:
    - [urdf, positional_or_keyword]
    - [srdf, positional_or_keyword, None]
    - [group, keyword_only, None]
    - [joint_limits, keyword_only, None]
    - [package_dirs, keyword_only, ()]
    - [xacro_args, keyword_only, None]
  pose_goal:
    arguments:
    - [link, positional_or_keyword]
    - [pose, positional_or_keyword]
    - [position_tolerance, positional_or_keyword, '0.0001']
    - [orientation_tolerance, positional_or_keyword, '0.001']
  safe_corridor:
    arguments:
    - [ellipsoids, positional_or_keyword]
    - [point, positional_or_keyword]
    - [tolerance, positional_or_keyword, '0.01']
  save_experience:
    arguments:
    - [experience, positional_or_keyword]
    - [path, positional_or_keyword]
  save_mixture:
    arguments:
    - [mixture, positional_or_keyword]
    - [path, positional_or_keyword]
moveit_py:
  NoMotionError:
    arguments:
    - [result, positional_or_keyword]
    bases: [SgrrtError, Exception]
    members:
      result: {}
  plan:
    arguments:
    - [moveit, positional_or_keyword]
    - [planner, positional_or_keyword]
    - [goals, positional_or_keyword]
    - [arguments, var_keyword]
commands:
  sgrrt:
    flags:
      --version: {type: boolean, nargs: 1, multiple: false}
    required: []
  plan:
    flags:
      argument 0: {type: text, nargs: -1, multiple: false}
      --urdf: {type: text, nargs: 1, multiple: false}
      --srdf: {type: text, nargs: 1, multiple: false}
      --group: {type: text, nargs: 1, multiple: false}
      --package-dir: {type: text, nargs: 1, multiple: true}
      --xacro-arg: {type: text, nargs: 1, multiple: true}
      --joint-limits: {type: text, nargs: 1, multiple: false}
      --padding: {type: float, nargs: 1, multiple: false, default: 0.0}
      --planner:
        type: choice
        nargs: 1
        multiple: false
        default: arm-corridor
        choices: [arm-corridor, rrt, sg-rrt, wssg-rrt, gmm-rrt, gmmsg-rrt, gmmwssg-rrt, prm, sg-prm]
      --search:
        type: choice
        nargs: 1
        multiple: false
        choices: [connect, biased, single]
      --option: {type: text, nargs: 1, multiple: true}
      --experience: {type: text, nargs: 1, multiple: false}
      --seed: {type: integer range, nargs: 1, multiple: false, default: 0}
      --timeout: {type: float, nargs: 1, multiple: false, default: 10.0}
      --cloud: {type: text, nargs: 1, multiple: false}
      --cloud-pose: {type: float, nargs: 7, multiple: false}
      --out: {type: text, nargs: 1, multiple: false}
    required: [argument 0, --urdf, --out]
  bench:
    flags:
      argument 0: {type: text, nargs: -1, multiple: false}
      --urdf: {type: text, nargs: 1, multiple: false}
      --srdf: {type: text, nargs: 1, multiple: false}
      --group: {type: text, nargs: 1, multiple: false}
      --package-dir: {type: text, nargs: 1, multiple: true}
      --xacro-arg: {type: text, nargs: 1, multiple: true}
      --joint-limits: {type: text, nargs: 1, multiple: false}
      --padding: {type: float, nargs: 1, multiple: false, default: 0.0}
      --planner:
        type: choice
        nargs: 1
        multiple: false
        default: arm-corridor
        choices: [arm-corridor, rrt, sg-rrt, wssg-rrt, gmm-rrt, gmmsg-rrt, gmmwssg-rrt, prm, sg-prm]
      --search:
        type: choice
        nargs: 1
        multiple: false
        choices: [connect, biased, single]
      --option: {type: text, nargs: 1, multiple: true}
      --experience: {type: text, nargs: 1, multiple: false}
      --seed: {type: integer range, nargs: 1, multiple: false, default: 0}
      --timeout: {type: float, nargs: 1, multiple: false, default: 10.0}
      --cloud: {type: text, nargs: 1, multiple: false}
      --cloud-pose: {type: float, nargs: 7, multiple: false}
      --out: {type: text, nargs: 1, multiple: false}
      --warmup: {type: integer range, nargs: 1, multiple: false, default: 1}
      --repeats: {type: integer range, nargs: 1, multiple: false, default: 5}
    required: [argument 0, --urdf]
  learn:
    flags:
      argument 0: {type: text, nargs: -1, multiple: false}
      --urdf: {type: text, nargs: 1, multiple: false}
      --srdf: {type: text, nargs: 1, multiple: false}
      --group: {type: text, nargs: 1, multiple: false}
      --package-dir: {type: text, nargs: 1, multiple: true}
      --xacro-arg: {type: text, nargs: 1, multiple: true}
      --joint-limits: {type: text, nargs: 1, multiple: false}
      --padding: {type: float, nargs: 1, multiple: false, default: 0.0}
      --planner:
        type: choice
        nargs: 1
        multiple: false
        default: arm-corridor
        choices: [arm-corridor, rrt, sg-rrt, wssg-rrt, gmm-rrt, gmmsg-rrt, gmmwssg-rrt, prm, sg-prm]
      --search:
        type: choice
        nargs: 1
        multiple: false
        choices: [connect, biased, single]
      --option: {type: text, nargs: 1, multiple: true}
      --experience: {type: text, nargs: 1, multiple: false}
      --seed: {type: integer range, nargs: 1, multiple: false, default: 0}
      --timeout: {type: float, nargs: 1, multiple: false, default: 10.0}
      --cloud: {type: text, nargs: 1, multiple: false}
      --cloud-pose: {type: float, nargs: 7, multiple: false}
      --out: {type: text, nargs: 1, multiple: false}
      --samples: {type: integer range, nargs: 1, multiple: false, default: 20000}
      --method:
        type: choice
        nargs: 1
        multiple: false
        default: mean-shift
        choices: [mean-shift, em]
      --bandwidth: {type: float, nargs: 1, multiple: false}
      --components: {type: integer, nargs: 1, multiple: false}
      --confidence: {type: float, nargs: 1, multiple: false, default: 0.9}
      --levels:
        type: choice
        nargs: 1
        multiple: false
        default: iterative
        choices: [iterative, analytic, equal]
      --tighten: {type: boolean, nargs: 1, multiple: false}
      --free-from:
        type: choice
        nargs: 1
        multiple: false
        default: paths
        choices: [paths, trees]
    required: [argument 0, --urdf, --out]
  cluster:
    flags:
      argument 0: {type: text, nargs: 1, multiple: false}
      --out: {type: text, nargs: 1, multiple: false}
      --cloud-pose: {type: float, nargs: 7, multiple: false}
      --bandwidth: {type: float, nargs: 1, multiple: false, default: 0.05}
      --split: {type: boolean, nargs: 1, multiple: false, default: true}
      --no-split: {type: boolean, nargs: 1, multiple: false, default: true}
    required: [argument 0, --out]
  demo:
    flags:
      --out: {type: text, nargs: 1, multiple: false, default: demo-out}
      --seed: {type: integer range, nargs: 1, multiple: false, default: 0}
      --simulator:
        type: choice
        nargs: 1
        multiple: false
        default: mujoco
        choices: [mujoco, gazebo]
    required: []
  paper:
    flags:
      argument 0:
        type: choice
        nargs: 1
        multiple: false
        choices: [planar, samples, prm, confidence, shelf]
      --out: {type: text, nargs: 1, multiple: false, default: paper-out}
      --full: {type: boolean, nargs: 1, multiple: false}
      --seed: {type: integer range, nargs: 1, multiple: false, default: 0}
    required: [argument 0]
executables:
  sgrrt: {}
  sgrrt_perception: {}
  sgrrt_planner: {}
  sgrrt_simulator: {}
ros_names:
  choices: [/diagnostics, /tf, /tf_static, apply_planning_scene, attached_collision_object, camera/points, check_state_validity,
    clear_octomap, collision_object, compute_cartesian_path, compute_fk, compute_ik, display_planned_path, execute_trajectory,
    follow_joint_trajectory, get_planner_params, get_planning_scene, joint_states, joint_trajectory, monitored_planning_scene,
    move_action, plan_kinematic_path, planning_scene, planning_scene_world, query_planner_interface, robot_description, robot_description_semantic,
    set_planner_params, sgrrt/attached_objects, sgrrt/edit_scene, sgrrt/ellipsoids, sgrrt/experience/load, sgrrt/experience/reset,
    sgrrt/experience/save, sgrrt/forget, sgrrt/markers, sgrrt/mixture, sgrrt/obstacle_points, sgrrt/obstacles, sgrrt/plan,
    sgrrt/sim/contacts, sgrrt/sim/intruder, sgrrt/stop, trajectory_execution_event]
ros_graph:
  sgrrt_perception: {publisher /diagnostics: diagnostic_msgs/msg/DiagnosticArray, publisher sgrrt/ellipsoids: visualization_msgs/msg/MarkerArray,
    publisher sgrrt/mixture: sgrrt_ros/msg/GaussianMixture, publisher sgrrt/obstacle_points: sensor_msgs/msg/PointCloud2,
    publisher sgrrt/obstacles: sgrrt_ros/msg/ObstacleCloud, subscriber camera/points: sensor_msgs/msg/PointCloud2, subscriber joint_states: sensor_msgs/msg/JointState,
    subscriber sgrrt/attached_objects: sgrrt_ros/msg/AttachedObjects, service sgrrt/forget: std_srvs/srv/Trigger}
  sgrrt_planner: {publisher /diagnostics: diagnostic_msgs/msg/DiagnosticArray, publisher joint_trajectory_controller/joint_trajectory: trajectory_msgs/msg/JointTrajectory,
    publisher sgrrt/attached_objects: sgrrt_ros/msg/AttachedObjects, publisher sgrrt/markers: visualization_msgs/msg/MarkerArray,
    subscriber joint_states: sensor_msgs/msg/JointState, subscriber sgrrt/obstacles: sgrrt_ros/msg/ObstacleCloud, service sgrrt/edit_scene: sgrrt_ros/srv/EditScene,
    service sgrrt/experience/load: std_srvs/srv/Trigger, service sgrrt/experience/reset: std_srvs/srv/Trigger, service sgrrt/experience/save: std_srvs/srv/Trigger,
    service sgrrt/plan: sgrrt_ros/srv/PlanMotion, service sgrrt/stop: std_srvs/srv/Trigger}
  sgrrt_simulator: {publisher camera/points: sensor_msgs/msg/PointCloud2, publisher joint_states: sensor_msgs/msg/JointState,
    publisher sgrrt/sim/contacts: std_msgs/msg/UInt64, subscriber joint_trajectory_controller/joint_trajectory: trajectory_msgs/msg/JointTrajectory,
    service sgrrt/sim/intruder: std_srvs/srv/SetBool}
ros_graph_with_moveit:
  sgrrt_perception: {subscriber /tf: tf2_msgs/msg/TFMessage, subscriber /tf_static: tf2_msgs/msg/TFMessage}
  sgrrt_planner: {publisher display_planned_path: moveit_msgs/msg/DisplayTrajectory, publisher execute_trajectory/_action/feedback: moveit_msgs/action/ExecuteTrajectory_FeedbackMessage,
    publisher execute_trajectory/_action/status: action_msgs/msg/GoalStatusArray, publisher monitored_planning_scene: moveit_msgs/msg/PlanningScene,
    publisher move_action/_action/feedback: moveit_msgs/action/MoveGroup_FeedbackMessage, publisher move_action/_action/status: action_msgs/msg/GoalStatusArray,
    subscriber attached_collision_object: moveit_msgs/msg/AttachedCollisionObject, subscriber collision_object: moveit_msgs/msg/CollisionObject,
    subscriber planning_scene: moveit_msgs/msg/PlanningScene, subscriber planning_scene_world: moveit_msgs/msg/PlanningSceneWorld,
    subscriber trajectory_execution_event: std_msgs/msg/String, subscriber /tf_static: tf2_msgs/msg/TFMessage, service apply_planning_scene: moveit_msgs/srv/ApplyPlanningScene,
    service check_state_validity: moveit_msgs/srv/GetStateValidity, service clear_octomap: std_srvs/srv/Empty, service compute_cartesian_path: moveit_msgs/srv/GetCartesianPath,
    service compute_fk: moveit_msgs/srv/GetPositionFK, service compute_ik: moveit_msgs/srv/GetPositionIK, service execute_trajectory/_action/cancel_goal: action_msgs/srv/CancelGoal,
    service execute_trajectory/_action/get_result: moveit_msgs/action/ExecuteTrajectory_GetResult, service execute_trajectory/_action/send_goal: moveit_msgs/action/ExecuteTrajectory_SendGoal,
    service get_planner_params: moveit_msgs/srv/GetPlannerParams, service get_planning_scene: moveit_msgs/srv/GetPlanningScene,
    service move_action/_action/cancel_goal: action_msgs/srv/CancelGoal, service move_action/_action/get_result: moveit_msgs/action/MoveGroup_GetResult,
    service move_action/_action/send_goal: moveit_msgs/action/MoveGroup_SendGoal, service plan_kinematic_path: moveit_msgs/srv/GetMotionPlan,
    service query_planner_interface: moveit_msgs/srv/QueryPlannerInterfaces, service set_planner_params: moveit_msgs/srv/SetPlannerParams}
  sgrrt_simulator: {publisher joint_trajectory_controller/follow_joint_trajectory/_action/feedback: control_msgs/action/FollowJointTrajectory_FeedbackMessage,
    publisher joint_trajectory_controller/follow_joint_trajectory/_action/status: action_msgs/msg/GoalStatusArray, service joint_trajectory_controller/follow_joint_trajectory/_action/cancel_goal: action_msgs/srv/CancelGoal,
    service joint_trajectory_controller/follow_joint_trajectory/_action/get_result: control_msgs/action/FollowJointTrajectory_GetResult,
    service joint_trajectory_controller/follow_joint_trajectory/_action/send_goal: control_msgs/action/FollowJointTrajectory_SendGoal}
parameters:
  perception: {robot_description: '''''', robot_description_semantic: '''''', description_timeout: '10.0', group: '''''',
    joint_limits: '''''', moveit_config: '''''', package_dirs: '['''']', unreported_joints: '['''']', cameras: '[''camera'']',
    camera_topic: '''camera/points''', camera_pose: None, camera_link: '''''', camera_timeout: '1.0', self_filter_distance: '0.025',
    drop_flying_pixels: 'True', memory_seconds: '0.0', voxel_size: '0.0', point_radius: '0.0', bandwidth: '0.05', stamp_tolerance: '0.1'}
  planner: {robot_description: '''''', robot_description_semantic: '''''', description_timeout: '10.0', group: '''''', joint_limits: '''''',
    moveit_config: '''''', package_dirs: '['''']', unreported_joints: '['''']', controller: '''joint_trajectory_controller''',
    controller_interface: '''auto''', padding: '0.0', cloud_padding: '0.015', publish_robot_description: 'False', publish_robot_description_semantic: 'False',
    use_perception: 'True', object_filter_distance: '0.02', cloud_timeout: '1.0', joint_state_timeout: '0.5', default_timeout: '10.0',
    default_scaling: '0.1', moveit_default_scaling: '1.0', max_scaling: '1.0', start_tolerance: '0.01', goal_tolerance: '0.01',
    tracking_tolerance: '0.05', max_lag: '0.5', default_planner: '''arm-corridor''', experience_file: '''''', learn_online: 'False',
    history_size: '20000', refit_every: '2000'}
  simulator: {robot_description: '''''', robot_description_semantic: '''''', description_timeout: '10.0', group: '''''', joint_limits: '''''',
    moveit_config: '''''', package_dirs: '['''']', controller: '''joint_trajectory_controller''', backend: '''mujoco''', camera_pose: None,
    intruder: None, world: '''''', camera_rate: '4.0', depth_noise: '0.001'}
launch_files:
  gazebo.launch.py:
    gui:
      default: 'false'
      choices: ['true', 'false']
    rviz:
      default: 'false'
      choices: ['true', 'false']
  mock.launch.py:
    urdf: {default: '', choices: null}
    srdf: {default: '', choices: null}
    group: {default: '', choices: null}
    joint_limits: {default: '', choices: null}
    rviz:
      default: 'false'
      choices: ['true', 'false']
  robot.launch.py:
    moveit_config: {default: '', choices: null}
    profile:
      default: none
      choices: [none, fr3, gen3]
    params_file: {default: '', choices: null}
    group: {default: '', choices: null}
    max_scaling: {default: '', choices: null}
    perception:
      default: 'true'
      choices: ['true', 'false']
    camera_topic: {default: '', choices: null}
    camera_pose: {default: '', choices: null}
    camera_link: {default: '', choices: null}
    namespace: {default: '', choices: null}
    use_sim_time:
      default: 'false'
      choices: ['true', 'false']
    rviz:
      default: 'false'
      choices: ['true', 'false']
    rviz_frame: {default: base_link, choices: null}
  shelf.launch.py:
    simulator:
      default: mujoco
      choices: [mujoco, gazebo]
    rviz:
      default: 'false'
      choices: ['true', 'false']
definitions:
  AttachedObject.msg: [string name, string link, 'shape_msgs/SolidPrimitive[] primitives', 'geometry_msgs/Pose[] primitive_poses',
    'shape_msgs/Mesh[] meshes', 'geometry_msgs/Pose[] mesh_poses']
  AttachedObjects.msg: ['AttachedObject[] objects']
  GaussianMixture.msg: [std_msgs/Header header, uint32 dimension, 'float64[] weights', 'float64[] means', 'float64[] covariances',
    float64 confidence, 'float64[] radii']
  ObstacleCloud.msg: [std_msgs/Header header, string error, sensor_msgs/PointCloud2 points, float64 point_radius, GaussianMixture
      mixture, 'string[] removed_objects', 'diagnostic_msgs/KeyValue[] diagnostics']
  EditScene.srv: [uint8 LIST=0, uint8 ADD=1, uint8 APPEND=2, uint8 MOVE=3, uint8 REMOVE=4, uint8 ATTACH=5, uint8 DETACH=6,
    uint8 ALLOW=7, uint8 FORBID=8, uint8 PAD=9, uint8 operation, string name, geometry_msgs/PoseStamped pose, 'shape_msgs/SolidPrimitive[]
      primitives', 'geometry_msgs/Pose[] primitive_poses', 'shape_msgs/Mesh[] meshes', 'geometry_msgs/Pose[] mesh_poses',
    'shape_msgs/Plane[] planes', 'geometry_msgs/Pose[] plane_poses', string link, 'string[] touch_links', string other, float64
      padding, '---', bool success, string message, 'string[] objects', 'string[] attached']
  PlanMotion.srv: [string group_name, string planner_id, sensor_msgs/JointState start, 'sensor_msgs/JointState[] joint_goals',
    float64 joint_tolerance, bool free_unnamed_joints, 'geometry_msgs/PoseStamped[] pose_goals', string pose_link, float64
      position_tolerance, float64 orientation_tolerance, 'string[] named_goals', bool cartesian, sensor_msgs/JointState path_lower,
    sensor_msgs/JointState path_upper, 'shape_msgs/SolidPrimitive[] path_regions', 'geometry_msgs/Pose[] path_region_poses',
    geometry_msgs/Quaternion path_orientation, geometry_msgs/Vector3 path_orientation_tolerance, 'shape_msgs/SolidPrimitive[]
      obstacles', 'geometry_msgs/Pose[] obstacle_poses', 'string[] obstacle_names', float64 timeout, uint64 seed, float64
      velocity_scaling, float64 acceleration_scaling, 'diagnostic_msgs/KeyValue[] options', bool execute, uint32 max_replans,
    float64 replan_delay, '---', int32 SUCCESS=1, int32 PLANNING_FAILED=-1, int32 INVALID_MOTION_PLAN=-2, int32 SCENE_CHANGED=-3,
    int32 CONTROL_FAILED=-4, int32 TIMED_OUT=-6, int32 PREEMPTED=-7, int32 START_IN_COLLISION=-10, int32 START_VIOLATES_CONSTRAINTS=-11,
    int32 GOAL_IN_COLLISION=-12, int32 GOAL_VIOLATES_CONSTRAINTS=-13, int32 FRAME_TRANSFORM_FAILURE=-21, int32 SCENE_INCOMPLETE=-22,
    int32 ROBOT_STATE_STALE=-23, int32 SENSOR_INFO_STALE=-24, int32 START_INVALID=-26, int32 GOAL_INVALID=-27, int32 NO_IK_SOLUTION=-31,
    int32 INVALID_REQUEST=-100, int32 BUSY=-102, int32 FAILURE=99999, int32 code, string message, trajectory_msgs/JointTrajectory
      trajectory, trajectory_msgs/JointTrajectory path, int32 goal_index, float64 fraction, uint32 replans, string planner_id,
    float64 search_seconds, float64 planning_seconds, float64 execution_seconds, 'diagnostic_msgs/KeyValue[] diagnostics']
planners:
  arm-corridor: {attempts: 1, uniform_share: 0.3}
  rrt: {search: connect, step: 0.5, max_iter: 1, goal_bias: 0.1, goal_radius: 100.0}
  sg-rrt: {search: connect, step: 0.5, max_iter: 3, goal_bias: 0.1, goal_radius: 100.0, tolerance: 0.01, patience: 5000}
  wssg-rrt: {search: connect, step: 0.5, max_iter: 1, goal_bias: 0.1, goal_radius: 100.0, tolerance: 0.01, patience: 5000}
  gmm-rrt: {search: connect, step: 0.5, max_iter: 1, goal_bias: 0.1, goal_radius: 100.0, uniform_share: 0.3}
  gmmsg-rrt: {search: connect, step: 0.5, max_iter: 3, goal_bias: 0.1, goal_radius: 100.0, uniform_share: 0.3, tolerance: 0.01,
    patience: 5000}
  gmmwssg-rrt: {search: connect, step: 0.5, max_iter: 1, goal_bias: 0.1, goal_radius: 100.0, uniform_share: 0.3, tolerance: 0.01,
    patience: 5000}
  prm: {step: 0.5, neighbours: 10}
  sg-prm: {step: 0.5, neighbours: 10, tolerance: 0.01, patience: 5000}
environment:
  choices: [AMENT_PREFIX_PATH, ROS_DOMAIN_ID, ROS_PACKAGE_PATH, SGRRT_CACHE, SGRRT_CHECK_BOUNDS, SGRRT_INTERFACES, SGRRT_LANES,
    XDG_CACHE_HOME]
config_files:
  config/fastdds_clouds.xml: {}
  config/fastdds_loopback.xml: {}
  config/panda_joint_limits.yaml:
    joint_limits:
      panda_joint1: {has_acceleration_limits: true, max_acceleration: 7.5}
      panda_joint2: {has_acceleration_limits: true, max_acceleration: 3.75}
      panda_joint3: {has_acceleration_limits: true, max_acceleration: 5.0}
      panda_joint4: {has_acceleration_limits: true, max_acceleration: 6.25}
      panda_joint5: {has_acceleration_limits: true, max_acceleration: 7.5}
      panda_joint6: {has_acceleration_limits: true, max_acceleration: 10.0}
      panda_joint7: {has_acceleration_limits: true, max_acceleration: 10.0}
  config/profiles/fr3.yaml:
    /**:
      ros__parameters: {moveit_config: franka_fr3_moveit_config, robot_description_semantic: 'package://franka_description/robots/fr3/fr3.srdf.xacro',
        group: fr3_arm, padding: 0.015, cloud_padding: 0.018, goal_tolerance: 0.02, stamp_tolerance: 0.15}
  config/profiles/gen3.yaml:
    /**:
      ros__parameters: {moveit_config: kinova_gen3_7dof_robotiq_2f_85_moveit_config, group: manipulator, padding: 0.01}
  config/sgrrt.rviz: {}
