"""What a Python file imports and reads, by its text alone. Nothing here runs it."""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

_READS = ("open", "load", "loadtxt", "genfromtxt", "read_text", "read_bytes", "read_csv")
_WRITES = ("write_text", "write_bytes", "save", "savez", "savetxt", "dump", "to_csv")


def parsed(text: bytes) -> ast.Module:
    """An empty module, if it is not Python."""
    try:
        return ast.parse(text)
    except (SyntaxError, ValueError, RecursionError):
        return ast.Module([], [])


def _name(node: ast.AST) -> str:
    return str(getattr(node, "id", getattr(node, "attr", "")))


def _texts(node: ast.AST) -> list[str]:
    constants = (each.value for each in ast.walk(node) if isinstance(each, ast.Constant))
    return [value for value in constants if isinstance(value, str)]


def imports(tree: ast.Module) -> Iterator[str]:
    """Names that may be modules, from inside functions too. A relative one keeps its dots."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            stem = "." * node.level + (f"{node.module}." if node.module else "")
            yield from (stem + alias.name for alias in node.names)
        elif isinstance(node, ast.Call) and _name(node.func) in ("import_module", "__import__"):
            yield from _texts(node)[:1]


def used_by(tree: ast.Module, name: str) -> ast.Module:
    """Its assignments, the definition of that name, and those that these draw on.

    The rest of a script may well read results, which are no part of its algorithm.
    """
    defined = {n.name: n for n in tree.body if isinstance(n, ast.FunctionDef | ast.ClassDef)}
    used: list[ast.stmt] = [
        n for n in tree.body if isinstance(n, ast.Assign | ast.AnnAssign | ast.With)
    ]
    used += [defined.pop(name)] if name in defined else []
    for statement in used:
        used += [defined.pop(_name(n)) for n in ast.walk(statement) if _name(n) in defined]
    return ast.Module(used, [])


def files_read(tree: ast.Module, values: Mapping[str, Any]) -> list[str]:
    """The texts that it gives to calls that read a file, and to none that write one.

    A variable stands for the texts that are assigned to it, or for its entry in `values`.
    """
    assigned = defaultdict[str, list[str]](list)
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                assigned[_name(target)] += _texts(node.value)
    assigned.pop("", None)
    assigned.update({name: [value] for name, value in values.items() if isinstance(value, str)})
    read: list[str] = []
    written: set[str] = set()
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and _name(call.func) in _READS + _WRITES:
            texts = _texts(call) + [t for node in ast.walk(call) for t in assigned[_name(node)]]
            if _name(call.func) in _WRITES or any(t.strip("bt+") in tuple("wax") for t in texts):
                written.update(texts)
            else:
                read += texts
    return [text for text in dict.fromkeys(read) if text not in written]
