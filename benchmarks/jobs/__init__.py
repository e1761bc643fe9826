"""The jobs of `benchmarks.speed`, a module for each topic.

A module lists them in `jobs()`, with budgets in yardsticks, and may have `memory_jobs()`, with budgets in megabytes.
"""

from benchmarks.measuring import Job

Budgeted = tuple[str, float | None, Job]  # a name, a budget if there is one, and the job
