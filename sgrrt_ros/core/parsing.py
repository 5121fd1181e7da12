"""Decoding and parsing of text, XML, JSON and YAML. Whatever would lose data is an error."""

import ast
import codecs
import json
import logging
import math
import operator
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import yaml

from sgrrt_ros.core.capacity import MAX_NODES, check_count
from sgrrt_ros.core.errors import InputError

_log = logging.getLogger(__name__)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_UNMARKED = {rb"([^\0]\0){2}": "utf-16-le", rb"(\0[^\0]){2}": "utf-16-be"}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf|ascii|us-ascii)([\w.-]+)""", re.IGNORECASE)

UNITS = {
    "!radians": 1,
    "!degrees": math.pi / 180,
    "!meters": 1,
    "!millimeters": 1e-3,
    "!foot": 0.3048,
    "!inches": 0.0254,
}
"""The YAML tags that xacro knows, each with its size in radians or metres."""

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_MATH = {name: value for name, value in vars(math).items() if not name.startswith("_")}
_MATH |= {"abs": abs, "min": min, "max": max, "round": round, "float": float, "int": int}


def marked_encoding(content: bytes) -> str:
    """Return the encoding that a byte order mark, a pattern of zero bytes or an XML declaration shows, or ""."""
    marked = [name for mark, name in _MARKS.items() if content.startswith(mark)]
    marked += [name for pattern, name in _UNMARKED.items() if re.match(pattern, content)]
    declared = _DECLARED.match(content)
    return marked[0] if marked else declared[1].decode() if declared else ""


def decode_text(content: bytes, what: str) -> str:
    """Decode a file's bytes into text with Unix line ends.

    A file that shows no encoding and is not valid UTF-8 is read as Windows-1252, with a warning.
    """
    encoding = marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        fault = f"{what} has the byte {error.object[error.start]:#04x} at offset {error.start}, which is not"
        if encoding:
            raise InputError(f"{fault} {encoding}; save it as UTF-8") from None
        _log.warning("%s UTF-8, so it is read as Windows-1252; if names come out wrong, save it as UTF-8", fault)
        text = content.decode("cp1252", "replace")
    except (LookupError, UnicodeError):
        raise InputError(f"{what} declares the unknown encoding '{encoding}'; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _refuse_repeats(keys: Iterable[Hashable]) -> None:
    for key, count in Counter(keys).most_common(1):
        if count > 1:
            raise ValueError(f"the key '{key}' is repeated")


def plain_xml(text: str, label: str) -> str:
    """Prepare decoded XML for a parser.

    The XML declaration is removed, since its encoding no longer applies. Entities are refused, since they can expand
    without bound.
    """
    if "<!ENTITY" in text:
        raise InputError(f"{label} defines XML entities, which are not expanded; use xacro's properties")
    check_count(text.count("<"), MAX_NODES, label, "tags")
    return re.sub(r"\A[\ufeff\s]*(<\?xml\s[^>]*>)?", lambda match: "\n" * match[0].count("\n"), text)


def parse_json(text: str, what: str) -> Any:
    """Parse JSON. A repeated key is an error, since one of its values would be lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            _refuse_repeats(key for key, _ in pairs)
        return entries

    try:
        return json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{what} is not valid JSON: {error}") from None


class _Loader(yaml.SafeLoader):
    """Reads 1e-3 as a number, as YAML 1.2 and ROS do, and a value with a unit, such as `!degrees 90`."""


def _with_unit(loader: yaml.SafeLoader, node: Any) -> float:
    text = loader.construct_scalar(node).strip()
    try:
        return _evaluate(ast.parse(text, mode="eval").body) * UNITS[node.tag]
    except (SyntaxError, ValueError, TypeError, LookupError, ArithmeticError, MemoryError):
        line = node.start_mark.line + 1
        raise ValueError(f"{node.tag} in line {line} needs a number or a formula, not '{text:.80}'") from None


def _evaluate(node: ast.expr) -> float:
    """Evaluate a formula of numbers and the names in `math`. Using only floats keeps `9**9**9` from hanging."""
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return float(value)
        case ast.UnaryOp():
            return _OPERATORS[type(node.op)](_evaluate(node.operand))
        case ast.BinOp():
            return _OPERATORS[type(node.op)](_evaluate(node.left), _evaluate(node.right))
        case ast.Call(keywords=[]):
            return float(_MATH[ast.unparse(node.func).removeprefix("math.")](*map(_evaluate, node.args)))
    return float(_MATH[ast.unparse(node).removeprefix("math.")])


for _tag in UNITS:
    _Loader.add_constructor(_tag, _with_unit)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)


def parse_yaml(text: str, what: str) -> Any:
    """Parse YAML. A repeated key is an error, and so are aliases that expand beyond the size limit."""
    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return None
        check_count(_expanded_size(root, {}), MAX_NODES, "it", "entries with its aliases expanded")
        return loader.construct_document(root)
    except (yaml.YAMLError, RecursionError, ValueError, TypeError, LookupError, AttributeError) as error:
        # Explicit tags, such as !!int, let the built-in errors through.
        cause = " ".join(str(error).replace('"<unicode string>", ', "").split())
        lines = [number for number, line in enumerate(text.split("\n"), 1) if "\xa0" in line.partition("#")[0]]
        hint = f"; line {lines[0]} has a no-break space, which YAML does not take for a space" if lines else ""
        raise InputError(f"{what} is not valid YAML: {cause:.300}{hint}") from None


def _expanded_size(node: yaml.Node, known: dict[yaml.Node, int]) -> int:
    if node not in known:
        children = node.value if isinstance(node, yaml.SequenceNode) else []
        if isinstance(node, yaml.MappingNode):
            _refuse_repeats(
                key.value for key, _ in node.value if isinstance(key, yaml.ScalarNode) and key.value != "<<"
            )
            children = [child for pair in node.value for child in pair]
        known[node] = 1 + sum(_expanded_size(child, known) for child in children)
    return known[node]
