"""Reading URDF and SRDF documents from a file or a string, expanding xacro where it is used."""

import io
import os
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sgrrt_ros.errors import InputError
from sgrrt_ros.files import PathLike, read_bytes
from sgrrt_ros.robot.resources import Resolver
from sgrrt_ros.validation import vector

_xacro_lock = threading.Lock()  # xacro keeps its state in module globals


@dataclass(frozen=True)
class Document:
    """A parsed `<robot>` element. `label` names it in errors."""

    root: Element
    label: str
    resolver: Resolver


def read_document(
    source: PathLike, what: str, package_dirs: Sequence[Path], xacro_args: Mapping[str, str] | None = None
) -> Document:
    """Parse a file, or the XML text itself."""
    content: bytes | str
    if isinstance(source, str) and source.lstrip().startswith("<"):
        path, content, label = None, source.lstrip(), f"the {what} text"
    else:
        content, path, label = read_bytes(source, what).lstrip(), Path(os.path.abspath(source)), f"{what} '{source}'"
    resolver = Resolver(path.parent if path else Path.cwd(), package_dirs)
    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{label} is not valid XML: {error}") from None
    if any(element.tag.startswith("{") and "xacro" in element.tag for element in root.iter()):
        root = ElementTree.fromstring(_expand_xacro(content, path, label, resolver, xacro_args or {}))
    if root.tag != "robot":
        raise InputError(f"{label} must have <robot> at its top, not <{root.tag}>")
    return Document(root, label, resolver)


def _expand_xacro(
    content: bytes | str, path: Path | None, label: str, resolver: Resolver, arguments: Mapping[str, str]
) -> str:
    import xacro
    from xacro import substitution_args

    with _xacro_lock:
        # xacro has no hook for $(find), and on its own knows installed packages only.
        installed_only = substitution_args._eval_find
        substitution_args._eval_find = substitution_args._eval_dict["find"] = resolver.find_package
        try:
            xacro.init_stacks(str(path) if path else None)
            document = xacro.parse(content if isinstance(content, str) else io.BytesIO(content))
            xacro.process_doc(document, mappings={name: str(value) for name, value in arguments.items()})
        except Exception as error:  # xacro evaluates expressions, so any exception is the document's fault
            raise InputError(f"cannot expand {label} with xacro: {' '.join(str(error).split())}") from None
        finally:
            substitution_args._eval_find = substitution_args._eval_dict["find"] = installed_only
    return str(document.toxml())


def attribute(element: Element | None, name: str, what: str) -> str:
    """Return an attribute that must be there."""
    value = None if element is None else element.get(name)
    if not value:
        raise InputError(f"{what} lacks the attribute '{name}'")
    return value


def numbers(element: Element | None, name: str, size: int, what: str, default: str | None = None) -> tuple[float, ...]:
    """Return the numbers in an attribute. Without a default it must be there."""
    missing = element is None or name not in element.attrib
    text = default if missing and default is not None else attribute(element, name, what)
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        raise InputError(f"'{name}' of {what} must be numbers, not '{text}'") from None
    return vector(values, size, f"'{name}' of {what}")
