"""The compiled loops of clustering: the ascents of mean shift, and the splitting of clusters."""
