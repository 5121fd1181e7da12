"""The compiled loops of perception, which run over every pixel of a frame and every point of the voxel map."""
