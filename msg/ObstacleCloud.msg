# What perception makes of the cameras at one moment.

std_msgs/Header header  # the time of the exposure, and the robot's root link

# Why the cameras cannot be trusted, or empty. When it is set, the planner refuses requests with this text.
string error

sensor_msgs/PointCloud2 points  # every obstacle point within the arm's reach; there may be none
float64 point_radius            # each point counts as a ball of this radius, in metres
GaussianMixture mixture         # of those points; without components, the planner fits its own
string[] removed_objects        # the attached objects whose points are left out, like the arm's

diagnostic_msgs/KeyValue[] diagnostics  # for people to read; the keys may change
