"""The classes that a saved file may contain, under names that never change."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T", bound=type)

CLASS_OF_KIND: dict[str, type] = {}
KIND_OF_CLASS: dict[type, str] = {}


def saveable(kind: str) -> Callable[[T], T]:
    """Register a dataclass as `"subpackage.Name"`. Its field names become part of the format."""

    def register(cls: T) -> T:
        CLASS_OF_KIND[kind] = cls
        KIND_OF_CLASS[cls] = kind
        return cls

    return register
