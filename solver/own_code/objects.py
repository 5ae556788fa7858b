"""What a class or function in memory draws on. One from a notebook has no file that tells."""

import dis
import os
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from solver.own_code.bundle import OURS, is_installed

_WRAPPED = ("__func__", "py_func", "fget", "func", "__wrapped__")


def _is_the_users(module: ModuleType) -> bool:
    """A folder with no __init__.py is a module too."""
    if file := getattr(module, "__file__", None):
        places = [file] * (file.endswith(".py") and os.path.exists(file))
    else:
        places = list(vars(module).get("__path__", ()))
    is_ours = module.__name__.partition(".")[0] in (*OURS, "__main__")
    return bool(places) and not is_ours and not any(map(is_installed, places))


def modules_of(definition: Any) -> list[ModuleType]:
    """Its own, and those of the user's that it draws on."""
    found: dict[str, ModuleType] = {}
    own = sys.modules.get(definition.__module__)
    if own and definition.__module__.partition(".")[0] not in (*OURS, "__main__"):
        is_text = str(getattr(own, "__file__", "")).endswith(".py")
        found |= {own.__name__: own} if is_text and os.path.exists(str(own.__file__)) else {}
    pending = [own]
    while pending:
        for value in list(getattr(pending.pop(), "__dict__", {}).values()):
            home = (
                sys.modules.get(str(getattr(value, "__module__", ""))) if callable(value) else None
            )
            module = value if isinstance(value, ModuleType) else home
            if module and module.__name__ not in found and _is_the_users(module):
                found[module.__name__] = module
                pending.append(module)
    return list(found.values())


def parts_of(thing: Any, seen: set[int]) -> Iterator[str | CodeType]:
    """All that decides what it does: its bytecode, and the values of the globals in that."""
    if callable(thing) or hasattr(thing, "__get__"):
        thing = next((getattr(thing, name) for name in _WRAPPED if hasattr(thing, name)), thing)
    if isinstance(thing, int | float | str | bytes | None):
        yield repr(thing)
    elif isinstance(thing, tuple | frozenset):
        for each in thing if isinstance(thing, tuple) else sorted(thing, key=repr):
            yield from parts_of(each, seen)
    elif isinstance(thing, CodeType):
        yield thing
        yield from parts_of((thing.co_code, thing.co_names, thing.co_consts), seen)
    elif id(thing) not in seen:
        seen.add(id(thing))
        yield from parts_of(_inside(thing), seen)


def _inside(thing: Any) -> Any:
    if isinstance(thing, list | set | dict):
        items = thing.items() if isinstance(thing, dict) else thing
        return (frozenset if isinstance(thing, set) else tuple)(items)
    if hasattr(type(thing), "tobytes"):
        return thing.tobytes()
    if getattr(thing, "__module__", "") != "__main__":
        return ()
    if isinstance(thing, type):
        own = [v for key, v in sorted(vars(thing).items()) if not key.startswith("__")]
        own += [] if hasattr(thing, "__dataclass_fields__") else [vars(thing).get("__init__", ())]
        return *own, vars(thing).get("__post_init__"), *thing.__bases__
    if isinstance(thing, FunctionType):
        used = tuple(map(thing.__globals__.get, _names_in(thing.__code__)))
        return thing.__code__, thing.__defaults__, used
    return ()


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names_in(inner) if isinstance(inner, CodeType) else ()


def imported_in(code: CodeType) -> Iterator[str]:
    module = ""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield (module := instruction.argval)
        elif instruction.opname == "IMPORT_FROM":
            yield f"{module}.{instruction.argval}"
