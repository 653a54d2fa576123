"""Checks for your own CI. All but `assert_rate` need Hypothesis, from the [testing] extra."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .rate import assert_rate

if TYPE_CHECKING:
    from . import strategies
    from .invariants import check_kernel, check_ridge
else:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        try:
            module = import_module(".strategies" if name == "strategies" else ".invariants", __name__)
        except ModuleNotFoundError as error:
            raise ImportError(
                f"{name} needs {error.name}; install this project with its [testing] extra"
            ) from None
        return module if name == "strategies" else getattr(module, name)


__all__ = ["assert_rate", "check_kernel", "check_ridge", "strategies"]
