"""`cached_property` without a lock.

Python 3.11's holds one lock for all instances. Two threads that ask two properties of their own models, each of which
needs the other, would wait for ever. Without the lock a value may be computed twice, as from Python 3.12 on.
"""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            known = vars(instance)
            if self.attrname in known:  # reached through super()
                return known[self.attrname]
            return known.setdefault(self.attrname, self.func(instance))
