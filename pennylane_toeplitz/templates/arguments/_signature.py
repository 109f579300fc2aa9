"""The arguments of a constructor as one object, so that only its signature has to list them."""

import inspect
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any


class Arguments(SimpleNamespace):
    """What a user passed to a constructor besides the wires, by name and not yet checked."""


def own_arguments(variables: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a constructor, from the ``locals()`` of its first line."""
    return {name: value for name, value in variables.items() if name not in ("self", "__class__")}


def signature_without(cls: Any, *names: str) -> inspect.Signature:
    """The signature of a class's constructor, less ``self`` and some arguments."""
    _, *parameters = inspect.signature(cls.__init__).parameters.values()
    return inspect.Signature([each for each in parameters if each.name not in names])
