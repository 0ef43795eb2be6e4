"""The registry entries of this family."""

from dcop_ros.algorithms.declaration import Algorithm

ENTRIES = tuple(
    Algorithm(
        name=name,
        summary=summary,
        program=f'.ordered.programs:{name.replace("-", "_")}',
        guarantee='optimal',
        budgets=True,
        everyone=True,
    )
    for name, summary in (
        ('sync-bb', 'branch and bound, one variable at a time; a baseline'),
        ('sync-id', 'iterative deepening, one variable at a time; a baseline'),
        ('afb', 'sync-bb with bounds that later variables work out meanwhile; a baseline'),
    )
)
