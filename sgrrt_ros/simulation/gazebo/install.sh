#!/usr/bin/env bash
# usage: install.sh FOLDER PLUGIN
# Puts Debian 11 with Gazebo Classic into FOLDER, and compiles bridge.cc to PLUGIN, a path within it.
# Exit status 69 means that the packages cannot be had.
set -euo pipefail
system=$1 plugin=$2
export DEBIAN_FRONTEND=noninteractive PATH=$PATH:/usr/sbin:/sbin
unset LD_LIBRARY_PATH

fetch_system() {
  command -v debootstrap >/dev/null || { apt-get update && apt-get install -y debootstrap; } || return
  # debootstrap mounts folders of this computer, which must never be within reach of the rm.
  rm -rf --one-file-system "$system" &&
    unshare --mount debootstrap --variant=minbase bullseye "$system" &&
    printf '#!/bin/sh\nexit 101\n' >"$system/usr/sbin/policy-rc.d" && # no package may start a service
    chmod +x "$system/usr/sbin/policy-rc.d" &&
    chroot "$system" apt-get -o DPkg::Options::=--force-unsafe-io install -y --no-install-recommends \
      gazebo libgazebo-dev g++ pkg-config xvfb xauth libgl1-mesa-dri iproute2 &&
    chroot "$system" apt-get clean
}

exec 9>"$system.lock"
flock 9
if [ ! -e "$system/installed" ]; then
  fetch_system || exit 69
  mkdir -p "$system/job"
  touch "$system/installed"
fi
if [ ! -e "$system$plugin" ]; then
  echo "Compiling the plugin"
  chroot "$system" sh -c "g++ -std=c++17 -O1 -w -shared -fPIC -x c++ - -o $plugin.partial \
    \$(pkg-config --cflags --libs gazebo OGRE OGRE-Terrain OGRE-Paging)" <"$(dirname "$0")/bridge.cc"
  mv "$system$plugin.partial" "$system$plugin"
fi
