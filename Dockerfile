# Builds the package on a ROS distribution's binary packages, and tests it when run:
#   docker build --build-arg ROS_DISTRO=kilted --tag sgrrt_ros .
#   docker run --rm --shm-size 1g sgrrt_ros
# This file has never been run; see docs/testing.md.
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}
SHELL ["/bin/bash", "-c"]
WORKDIR /workspace

# rosdep installs what package.xml names. pinocchio and coal are the tests' judges.
COPY package.xml src/sgrrt_ros/
RUN apt-get update && rosdep update --rosdistro "$ROS_DISTRO" \
    && rosdep install --yes --from-paths src --ignore-src --skip-keys "python3-numba python3-trimesh-pip" \
    && apt-get install --yes --no-install-recommends python3-pip "ros-$ROS_DISTRO-coal" "ros-$ROS_DISTRO-pinocchio" \
    && rm -rf /var/lib/apt/lists/*

# Ubuntu's Numba is too old. NumPy stays at version 1, against which the distribution's messages were compiled.
RUN python3 -m pip install --break-system-packages --no-cache-dir "numpy<2" "numba>=0.61" "trimesh>=4" \
    daqp example-robot-data hypothesis matplotlib mujoco plotly psutil scikit-learn

COPY . src/sgrrt_ros/
RUN source "/opt/ros/$ROS_DISTRO/setup.bash" && colcon build

# colcon tests the installed package, and pytest then runs the checkout's tests. Fast DDS needs the shared memory.
CMD source install/setup.bash && colcon test && colcon test-result --verbose \
    && PYTHONPATH="/workspace/src/sgrrt_ros:$PYTHONPATH" python3 -P src/sgrrt_ros/tools/run_tests.py -m "not slow"
