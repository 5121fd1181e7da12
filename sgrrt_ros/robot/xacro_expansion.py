"""Expanding xacro with our own way of finding packages and reading files, and within a budget."""

import itertools
import os
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from unittest import mock

from sgrrt_ros.capacity import MOST_DESCRIPTION_BYTES, MOST_XACRO_STEPS
from sgrrt_ros.errors import InputError
from sgrrt_ros.robot.resources import Resolver

_lock = threading.Lock()  # xacro keeps its state in module globals


def expand_xacro(
    text: str,
    path: Path | None,
    label: str,
    resolver: Resolver,
    arguments: Mapping[str, str],
    read_include: Callable[[str], str],
) -> str:
    """Return the expanded text. xacro has no hooks, so some of its functions are replaced meanwhile."""
    import xacro
    from xacro import substitution_args

    with _lock:
        parse, evaluate, steps = xacro.parse, xacro.eval_text, itertools.count(1)
        characters = 0

        def parse_file(source: Any, name: str = "") -> Any:
            return parse(read_include(os.path.join(xacro.root_dir, name)) if source is None else source)

        def counted(function: Callable[..., Any]) -> Callable[..., Any]:
            def step(*values: Any) -> Any:
                if next(steps) > MOST_XACRO_STEPS:
                    raise InputError(f"it expands to more than {MOST_XACRO_STEPS:,} elements")
                return function(*values)

            return step

        def measured(*values: Any) -> Any:
            nonlocal characters
            result = evaluate(*values)
            characters += len(result) if isinstance(result, str | list) else 0
            if characters > MOST_DESCRIPTION_BYTES:
                raise InputError(f"it expands to more than {MOST_DESCRIPTION_BYTES:,} characters")
            return result

        with (
            mock.patch.multiple(xacro, parse=parse_file, eval_all=counted(xacro.eval_all), eval_text=measured),
            mock.patch.object(substitution_args, "_eval_find", resolver.find_package),
            mock.patch.dict(substitution_args._eval_dict, find=resolver.find_package),
        ):
            try:
                xacro.init_stacks(str(path) if path else None)
                document = parse(text)
                xacro.process_doc(document, mappings={name: str(value) for name, value in arguments.items()})
                return str(document.documentElement.toxml())
            except Exception as error:  # xacro evaluates expressions, so any exception is the document's fault
                raise InputError(f"cannot expand {label} with xacro: {' '.join(str(error).split()):.500}") from None
