"""Mixture files. docs/reference/formats.md describes them."""

import json
from collections.abc import Sequence

from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import PathLike, read_versioned, write_atomically
from sgrrt_ros.core.validation import fields
from sgrrt_ros.mixture.gaussian import Mixture

FORMAT, VERSION = "sgrrt_ros.mixture", 1
_ARRAYS = ("weights", "means", "covariances")


def mixture_to_json(mixture: Mixture) -> dict[str, object]:
    """Return a mixture's arrays as lists."""
    return {name: getattr(mixture, name).tolist() for name in _ARRAYS}


def mixture_from_json(content: object, what: str, other_keys: Sequence[str] = ()) -> Mixture:
    """Return the mixture in a JSON object that has exactly its arrays and some other keys."""
    entries = fields(content, what, (*other_keys, *_ARRAYS))
    return Mixture(*(entries[name] for name in _ARRAYS))


def save_mixture(mixture: Mixture, path: PathLike) -> None:
    """Write a mixture as JSON, atomically."""
    write_atomically(path, json.dumps({"format": FORMAT, "version": VERSION, **mixture_to_json(mixture)}) + "\n")


def load_mixture(path: PathLike) -> Mixture:
    """Read a file that `save_mixture` or `sgrrt cluster` wrote."""
    content = read_versioned(path, "mixture", FORMAT, VERSION)
    try:
        return mixture_from_json(content, "the file", ("format", "version"))
    except InputError as error:
        raise InputError(f"mixture file '{path}': {error}") from None
