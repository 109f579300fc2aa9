"""Values that autograd, JAX or PyTorch is tracing. None of the three is imported."""

import sys
from typing import Any

import numpy as np

_PLAIN = (float, int, complex, np.ndarray)
_TRACER_BASES = {("autograd", "Box"), ("jax", "Tracer")}


def is_torch(value: Any) -> bool:
    """Whether a value is a PyTorch tensor, or of a subclass."""
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(value, torch.Tensor)


def _is_traced_by_torch(tensor: Any) -> bool:
    """Whether it is traced in reverse mode, in forward mode, or by a ``torch.func`` transform."""
    torch = sys.modules["torch"]
    if tensor.requires_grad or torch._C._functorch.is_functorch_wrapped_tensor(tensor):
        return True
    return torch.autograd.forward_ad.unpack_dual(tensor).tangent is not None


def is_traced(value: Any) -> bool:
    """Whether a framework is tracing a value. Converting it to NumPy would lose the gradient."""
    if type(value) in _PLAIN:
        return False
    if is_torch(value):
        return _is_traced_by_torch(value)
    bases = {(base.__module__.partition(".")[0], base.__name__) for base in type(value).__mro__}
    return not bases.isdisjoint(_TRACER_BASES)


def is_trainable(value: Any) -> bool:
    """Whether a gradient may be taken in a value, or it is traced for compilation."""
    if isinstance(value, np.ndarray):  # those of pennylane.numpy are marked before they are traced
        return bool(getattr(value, "requires_grad", False))
    return is_traced(value)


def _torch_values(tensor: Any) -> np.ndarray | None:
    torch = sys.modules["torch"]
    functorch = torch._C._functorch
    while functorch.is_functorch_wrapped_tensor(tensor):
        if functorch.is_batchedtensor(tensor):  # under vmap it stands for many values
            return None
        tensor = functorch.get_unwrapped(tensor)
    with torch._C._DisableFuncTorch():  # or a transform would wrap each result again
        tensor = tensor.detach().cpu().to_dense()
        if tensor.dtype == torch.bfloat16:
            tensor = tensor.float()
        return tensor.numpy(force=True)


def concrete(value: Any) -> np.ndarray | None:
    """A value as a NumPy array, or ``None`` while it is traced for compilation or batching."""
    if is_torch(value):
        return _torch_values(value)
    while is_traced(value):
        is_jax = hasattr(value, "to_concrete_value")
        value = value.to_concrete_value() if is_jax else value._value
    return None if value is None else np.asarray(value)


def unboxed_container(value: Any) -> Any:
    """Convert a list or dict that autograd traces as a whole to a plain one of traced entries."""
    if not is_traced(value):
        return value
    if type(value).__name__ == "SequenceBox":
        return [value[index] for index in range(len(value))]
    if type(value).__name__ == "DictBox":
        return dict(value.items())
    return value


def require_untraced(value: Any, name: str, remedy: str = "Pass plain numbers.") -> None:
    """Refuse a value, or nested lists of them, whose gradient would be lost."""
    if isinstance(value, list | tuple):
        for entry in value:
            require_untraced(entry, name, remedy)
    elif is_traced(value):
        raise TypeError(
            f"{name} is being differentiated or compiled, but has no gradient here. {remedy}"
        )
