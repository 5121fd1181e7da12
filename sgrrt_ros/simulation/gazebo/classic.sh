#!/usr/bin/env bash
# usage: classic.sh FOLDER JOB
# Runs gzserver on JOB/cell.world. The caller gives it network, mount and process namespaces of its own, so that
# Gazebo can reach nothing but its own loopback.
set -euo pipefail
system=$1 job=$2
mount -t proc proc "$system/proc"
mount -t tmpfs tmpfs "$system/tmp"
mount --bind "$job" "$system/job"
exec env -i PATH=/usr/bin:/bin:/usr/sbin:/sbin HOME=/tmp chroot "$system" bash -c '
  ip link set lo up
  . /usr/share/gazebo/setup.sh
  export GAZEBO_MODEL_DATABASE_URI= GAZEBO_MASTER_URI=http://127.0.0.1:11345 GAZEBO_IP=127.0.0.1 IGN_IP=127.0.0.1
  LIBGL_ALWAYS_SOFTWARE=1 xvfb-run --server-args="-screen 0 640x480x24" gzserver --verbose /job/cell.world &
  wait $! # in the foreground it would become process 1, which Xvfb never tells that it is ready'
