"""The files that releases have written."""

from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "samples"


def keys_of(value):
    """Return the nested keys of a JSON value, taking the first entry of each list."""
    if isinstance(value, dict):
        return {(key, *rest) for key, item in value.items() for rest in keys_of(item) | {()}}
    return keys_of(value[0]) if isinstance(value, list) and value else set()
