"""The text under each key of a section. Pydantic can read it too, but only at import, which slows every job's start."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise


@cache
def _texts_by_class(module: str) -> dict[str, dict[str, str]]:
    texts: dict[str, dict[str, str]] = {}
    for definition in ast.parse(inspect.getsource(sys.modules[module])).body:
        if isinstance(definition, ast.ClassDef):
            for statements in pairwise(definition.body):
                match statements:
                    case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                        texts.setdefault(definition.name, {})[key] = inspect.cleandoc(text)
    return texts


def key_texts(section: type) -> dict[str, str]:
    """By key, including inherited ones."""
    texts: dict[str, str] = {}
    for each in reversed(section.__mro__):
        if each.__module__.startswith("geoseir."):
            texts |= _texts_by_class(each.__module__).get(each.__name__, {})
    return texts
