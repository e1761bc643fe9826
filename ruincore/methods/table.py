"""The one table of methods. Menus, scenarios, docs and the shared tests follow from it."""

from ruincore import checks
from ruincore.methods import approximations, exact, simulation
from ruincore.methods.base import Method
from ruincore.methods.simulation import heavy

METHODS: dict[str, Method] = {
    method.name: method for method in (*exact.METHODS, *approximations.METHODS, *simulation.METHODS, *heavy.METHODS)
}


def method_named(method: str | Method) -> Method:
    """The method of that name, with its default settings. A method object stands for itself."""
    if isinstance(method, Method):
        return method
    return METHODS[checks.one_of("method", method, METHODS)]
