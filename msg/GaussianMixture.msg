# A mixture of k Gaussians, and the confidence ellipsoids that guide planning.

std_msgs/Header header

uint32 dimension       # d; 3 for a workspace mixture
float64[] weights      # k, summing to 1
float64[] means        # k * d, component by component
float64[] covariances  # k * d * d, component by component

float64 confidence     # the share of the mass that the ellipsoids hold
float64[] radii        # k; each ellipsoid's size in standard deviations, or 0 if the component has none
