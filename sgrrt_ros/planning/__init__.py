"""From a request to a certified trajectory: search, simplification, blending, timing and proof."""
