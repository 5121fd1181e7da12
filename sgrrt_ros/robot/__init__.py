"""Robot descriptions: URDF, SRDF and joint limits, read into one immutable `Robot`."""
