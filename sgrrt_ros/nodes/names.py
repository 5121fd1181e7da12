"""The names of topics and services, relative to the nodes' namespace."""

JOINT_STATES = "joint_states"
CAMERA_POINTS = "camera/points"
OBSTACLES = "sgrrt/obstacles"
MIXTURE = "sgrrt/mixture"
MARKERS = "sgrrt/markers"
PLAN = "sgrrt/plan"
STOP = "sgrrt/stop"
SAVE_EXPERIENCE = "sgrrt/experience/save"
LOAD_EXPERIENCE = "sgrrt/experience/load"
RESET_EXPERIENCE = "sgrrt/experience/reset"
CONTACTS = "sgrrt/sim/contacts"

# Beneath the controller's name.
TRAJECTORY_TOPIC = "joint_trajectory"
TRAJECTORY_ACTION = "follow_joint_trajectory"
