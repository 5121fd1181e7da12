"""Lets one entry of a docstring describe several attributes, as in `lower, upper: The position limits.`."""

import re

import griffe

NAMES = re.compile(r"^ +\w+(, \w+)+:", re.MULTILINE)


class JoinedNames(griffe.Extension):
    """Joins the names by no-break spaces, since Griffe takes whatever follows a plain space for the type."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        """Rewrite an object's docstring before it is parsed."""
        if obj.docstring:
            obj.docstring.value = NAMES.sub(lambda names: names[0].replace(", ", ",\u00a0"), obj.docstring.value)
