"""Lets an object remember what its methods returned, for as long as the object lives."""

import functools
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

_Method = TypeVar("_Method", bound=Callable[..., Any])


class _Memo(dict[Any, Any]):
    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Start empty in a pickle, since closures are among the values."""
        return _Memo, ()


def remembered(most: int = sys.maxsize) -> Callable[[_Method], _Method]:
    """Keep a method's results by its positional arguments: all, or only the `most` latest.

    `functools.lru_cache` would keep them in the class, and so keep every analysis alive.
    """

    def decorate(method: _Method) -> _Method:
        @functools.wraps(method)
        def remembering(self: object, *arguments: object) -> Any:
            memo = vars(self).setdefault(f"_memo_of_{method.__qualname__}", _Memo())
            with suppress(KeyError):
                return memo[arguments]
            result = memo[arguments] = method(self, *arguments)
            for oldest in list(memo)[:-most]:
                memo.pop(oldest, None)
            return result

        return cast("_Method", remembering)

    return decorate
