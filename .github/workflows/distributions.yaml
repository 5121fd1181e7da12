# Tests the package on the binary packages of each ROS distribution. It has never been run; see docs/testing.md.
name: ROS distributions

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        distribution: [jazzy, kilted]
    steps:
      - uses: actions/checkout@v4
      - name: Build
        run: docker build --build-arg ROS_DISTRO=${{ matrix.distribution }} --tag sgrrt_ros .
      - name: Test
        run: docker run --rm --shm-size 1g sgrrt_ros
