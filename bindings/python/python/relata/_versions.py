"""The version of a step's function, which changes when its source does."""

import ast
import functools
import hashlib
import inspect
import linecache
import os
from collections.abc import Iterator
from types import CodeType
from typing import Any

import numpy as np


def version_of(*functions: Any) -> str:
    """A digest that comments, layout and docstrings have no part in."""
    text = "\n".join(map(_described, functions))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def is_function(value: Any) -> bool:
    """Whether its source says what it does. A callable object may have state that says more."""
    if isinstance(value, functools.partial):
        return is_function(value.func)
    if not callable(value):
        return False
    return inspect.isroutine(it := inspect.unwrap(value)) or isinstance(it, np.ufunc | type)


def _described(function: Any) -> str:
    if isinstance(function, functools.partial):
        return f"{_described(function.func)} {_plain((function.args, function.keywords))}"
    function = inspect.unwrap(function)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    if code is None:
        return getattr(function, "__qualname__", type(function).__qualname__)
    defaults = (getattr(function, it, None) for it in ("__defaults__", "__kwdefaults__"))
    return f"{_source(code) or _compiled(code)} {list(map(_plain, defaults))}"


def _source(code: CodeType) -> str | None:
    linecache.checkcache(file := code.co_filename)
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
        # A file that was edited since its import no longer says what the function does.
        if os.path.exists(file) and code not in _nested(
            compile(tree, file, "exec", dont_inherit=True)
        ):
            return None
    except (SyntaxError, ValueError):
        return None
    found = [node for node in ast.walk(tree) if _start(node) == (code.co_name, code.co_firstlineno)]
    if len(found) != 1:
        return None
    if isinstance(node := found[0], ast.FunctionDef) and ast.get_docstring(node) is not None:
        del node.body[0]
    return ast.unparse(node)


def _start(node: ast.AST) -> tuple[str, int] | None:
    if isinstance(node, ast.FunctionDef):
        return node.name, min([node.lineno, *(it.lineno for it in node.decorator_list)])
    return ("<lambda>", node.lineno) if isinstance(node, ast.Lambda) else None


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _compiled(code: CodeType) -> str:
    """What stands for the source where it cannot be had. It differs between versions of Python."""
    return repr((code.co_code, code.co_names, code.co_varnames, _plain(code.co_consts)))


def _plain(value: object) -> str:
    """A spelling that is the same in every process, which rules out addresses and a set's order."""
    if isinstance(value, CodeType):
        return _compiled(value)
    if isinstance(value, frozenset | set | dict):
        return repr(sorted(map(_plain, value.items() if isinstance(value, dict) else value)))
    if isinstance(value, tuple | list):
        return repr(list(map(_plain, value)))
    if is_function(value):
        return _described(value)
    if hasattr(value, "to_numpy"):
        return _plain((list(getattr(value, "columns", ())), value.to_numpy()))
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    return type(value).__name__ if " at 0x" in repr(value) else repr(value)
