"""The shelf demo, which `sgrrt demo` runs. The library and the nodes do not depend on it."""
