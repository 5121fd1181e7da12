"""Lets one entry of a docstring describe several attributes, as in `lower, upper: The position limits.`."""

import re

import griffe

SHARED_ENTRY = re.compile(r"^(?P<indent> +)(?P<names>\w+(, \w+)+):(?P<text>.*(\n(?P=indent) .*)*)", re.MULTILINE)


def _one_entry_each(entry: re.Match[str]) -> str:
    return "\n".join(f"{entry['indent']}{name}:{entry['text']}" for name in entry["names"].split(", "))


class SharedEntries(griffe.Extension):
    """Repeats such an entry for each of its names, since Griffe would take the later names for a type."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        """Rewrite an object's docstring before it is parsed."""
        if obj.docstring:
            obj.docstring.value = SHARED_ENTRY.sub(_one_entry_each, obj.docstring.value)
