"""Seeded damage to files and messages. FUZZ_EXAMPLES lengthens the search."""

import copy
import math
import os
import re

from hypothesis import settings
from hypothesis import strategies as st

fuzz = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", 40)))

WORDS = [*rb'0 -1 1e999 nan 1e-320 99999999999999999999999 x "" [] {} null true , ; < > &a *a \u0000 : 2 upper'.split()]
WORDS += [b"", b" ", b"\n", b"\xff", b"\0"]


@st.composite
def damaged(draw, content):
    """Replace a few words or signs by odd ones, or by others from the same file."""
    tokens = re.findall(rb"[\w.+-]+|.", content, re.DOTALL)
    for _ in range(draw(st.integers(1, 3))):
        wordy = [index for index, token in enumerate(tokens) if re.match(rb"[\w-]", token)]
        index = draw(st.sampled_from(wordy) | st.integers(0, len(tokens) - 1))
        tokens[index] = draw(st.sampled_from(WORDS) | st.sampled_from(tokens))
    return b"".join(tokens)


def places(fields):
    """Yield each container in a message with each of its keys."""
    for key, value in fields.items() if isinstance(fields, dict) else enumerate(fields):
        yield fields, key
        if isinstance(value, dict | list):
            yield from places(value)


@st.composite
def altered(draw, fields):
    """Change a few fields to other values that their types allow."""
    fields = copy.deepcopy(fields)
    for _ in range(draw(st.integers(1, 3))):
        every = [(owner, key) for owner, key in places(fields) if not isinstance(owner[key], dict)]
        owner, key = every[draw(st.integers(0, len(every) - 1))]
        value = owner[key]
        options = {
            bool: [False, True],
            int: [0, 1, 2, 3, 4, 5, 127],
            float: [0.0, -1.0, 1e-300, 1e5, 1e39, math.nan, math.inf, 0.3],
            str: ["", "base", "fore", "elbow", "crate", "crate/tip", "<octomap>", "/"],
        }.get(type(value)) or [[], value[:-1], value + copy.deepcopy(value)]
        owner[key] = draw(st.sampled_from(options))
    return fields
