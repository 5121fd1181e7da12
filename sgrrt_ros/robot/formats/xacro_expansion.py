"""Expanding xacro in a process of its own, so that no expression can take more than a set time and memory."""

import contextlib
import io
import itertools
import json
import logging
import os
import re
import resource
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sgrrt_ros.core.capacity import (
    MAX_DESCRIPTION_BYTES,
    MAX_XACRO_BYTES,
    MAX_XACRO_SECONDS,
    MAX_XACRO_STEPS,
    MAX_XACRO_WAIT,
)
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.files import read_text, read_xml
from sgrrt_ros.robot.formats.resources import Resolver

_log = logging.getLogger(__name__)
_TOO_LONG = f"it expands to more than {MAX_DESCRIPTION_BYTES:,} characters"


def expand_xacro(
    text: str, path: Path | None, label: str, resolver: Resolver, arguments: Mapping[str, str]
) -> tuple[str, dict[str, str]]:
    """Return the expanded text, and the values of the arguments that the document has."""
    request = {
        "text": text,
        "path": str(path) if path else None,
        "folders": [str(folder) for folder in (resolver.folder, *resolver.package_dirs)],
        "arguments": {str(name): str(value) for name, value in arguments.items()},
        "seconds": [MAX_XACRO_SECONDS, MAX_XACRO_WAIT],
    }
    answer = _answer_to(request)
    if answer.get("printed"):
        _log.warning("%s: xacro says: %s", label, answer["printed"])
    if "fault" in answer:
        hint = "; give it in xacro_args" if "Undefined substitution argument" in answer["fault"] else ""
        raise InputError(f"cannot expand {label} with xacro: {answer['fault']}{hint}")
    return answer["text"], answer["arguments"]


def _answer_to(request: Mapping[str, Any]) -> dict[str, Any]:
    search_path = os.pathsep.join([str(Path(__file__).parents[3]), *filter(None, map(str, sys.path))])
    try:
        worker = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps(request).encode(),
            env=os.environ | {"PYTHONPATH": search_path},
            capture_output=True,
            timeout=MAX_XACRO_WAIT,
        )
    except subprocess.TimeoutExpired:
        return {"fault": f"it did not end within {MAX_XACRO_WAIT} s"}
    except OSError as error:
        return {"fault": f"cannot start '{sys.executable}': {error.strerror}"}
    if worker.returncode == -signal.SIGXCPU:
        return {"fault": f"it needs more than {MAX_XACRO_SECONDS} s of processor time"}
    if worker.returncode != 0 or not worker.stdout:
        last_words = _one_line(worker.stderr[-300:].decode(errors="replace"))
        return {"fault": f"its process ended with status {worker.returncode}: {last_words}"}
    return dict(json.loads(worker.stdout.splitlines()[-1]))


def _one_line(text: str) -> str:
    return " ".join(text[:5000].split())[:500]


def _work() -> None:
    """Answer the request on the standard input. This runs in the new process."""
    request, printed = json.load(sys.stdin), io.StringIO()
    working, waiting = request["seconds"]
    _limit(resource.RLIMIT_CORE, 0)
    _limit(resource.RLIMIT_CPU, working)
    _limit(resource.RLIMIT_AS, MAX_XACRO_BYTES)
    signal.signal(signal.SIGXCPU, signal.SIG_DFL)
    signal.alarm(waiting + 5)  # in case the caller has been killed
    folder, *package_dirs = map(Path, request["folders"])
    _adapt_xacro(Resolver(folder, package_dirs))
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        try:
            answer = _expanded(request["text"], request["path"], request["arguments"])
        except Exception as error:  # xacro evaluates expressions, so any exception is the document's fault
            answer = {"fault": _cause(error)}
    printed.seek(0)
    print(json.dumps(answer | {"printed": _one_line(printed.read(5000))}))


def _limit(kind: int, most: int) -> None:
    with contextlib.suppress(ValueError, OSError):  # a lower limit is already in force
        resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))


def _cause(error: BaseException) -> str:
    inner: BaseException | None = error
    while inner is not None:
        if isinstance(inner, MemoryError):
            return f"it needs more than {MAX_XACRO_BYTES >> 20} MiB of memory"
        inner = inner.__context__
    return _one_line(str(error))


class _Arguments(dict[str, str]):
    """A mapping of xacro arguments that records which names xacro asks for."""

    def __init__(self, given: Mapping[str, str]) -> None:
        super().__init__(given)
        self.asked: set[object] = set()

    def __contains__(self, name: object) -> bool:
        self.asked.add(name)
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self.asked.add(name)
        return super().__getitem__(name)


def _expanded(text: str, path: str | None, given: Mapping[str, str]) -> dict[str, Any]:
    import xacro

    xacro.init_stacks(path)
    document = xacro.parse(text)
    arguments = _Arguments({**_defaults_for_top(document.documentElement), **given})
    xacro.process_doc(document, mappings=arguments)
    if len(expanded := document.documentElement.toxml()) > MAX_DESCRIPTION_BYTES:
        raise InputError(_TOO_LONG)
    return {"text": expanded, "arguments": {name: str(at) for name, at in arguments.items() if name in arguments.asked}}


def _defaults_for_top(top: Any) -> dict[str, str]:
    """Let `<robot name="$(arg name)">` use a default that is declared inside it, as Universal Robots' files do."""
    wanted = re.findall(r"\$\(arg (\S+)\)", " ".join(value for _, value in top.attributes.items()))
    declared = (child for child in top.childNodes if child.nodeName == "xacro:arg" and child.hasAttribute("default"))
    defaults = {child.getAttribute("name"): child.getAttribute("default") for child in declared}
    return {name: defaults[name] for name in wanted if "$" not in defaults.get(name, "$")}


def _adapt_xacro(resolver: Resolver) -> None:
    """Patch xacro, which has no hooks, to find packages and read files as we do, and to limit its output."""
    import xacro
    from xacro import substitution_args

    parse, evaluate_text, steps = xacro.parse, xacro.eval_text, itertools.count(1)
    evaluate_element: Callable[..., Any] = xacro.eval_all
    characters = 0

    def parse_file(source: Any, name: str = "") -> Any:
        return parse(read_xml(os.path.join(xacro.root_dir, name), "the included file") if source is None else source)

    def counted(*values: Any) -> Any:
        if next(steps) > MAX_XACRO_STEPS:
            raise InputError(f"it expands to more than {MAX_XACRO_STEPS:,} elements")
        return evaluate_element(*values)

    def measured(*values: Any) -> Any:
        nonlocal characters
        result = evaluate_text(*values)
        characters += len(result) if isinstance(result, str | list) else 0
        if characters > MAX_DESCRIPTION_BYTES:
            raise InputError(_TOO_LONG)
        return result

    xacro.parse, xacro.eval_all, xacro.eval_text = parse_file, counted, measured
    xacro.open = lambda name: io.StringIO(read_text(name, "the file"))  # for load_yaml, in any encoding
    substitution_args._eval_find = substitution_args._eval_dict["find"] = resolver.find_package


if __name__ == "__main__":
    _work()
