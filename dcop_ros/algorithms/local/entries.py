"""The registry entries of this family."""

from dcop_ros.algorithms.declaration import Algorithm, Parameter


def _cycles(default: int) -> Parameter:
    text = 'most cycles to search for; it ends sooner where nothing would move again'
    return Parameter('cycles', default, text, minimum=1, maximum=1e9)


_K = Parameter('k', 3, 'variables that may move together', minimum=1, maximum=1e6)
_MAX_NODES = Parameter(
    'max_nodes',
    20_000,
    'most branch-and-bound nodes for one dense group; past that, nothing is guaranteed',
    minimum=1,
)
_LOCKING = (
    Parameter('cycles', 0, 'most ticks to search for; 0 is until a local optimum', maximum=1e9),
    Parameter('subset_locking', True, 'lock only the variables that move, and their neighbours'),
    Parameter('partial_sync', True, 'pool requests for locks, and grant the largest gain'),
    Parameter('window', 2.0, 'ticks for which partial_sync pools requests', maximum=1000),
    Parameter('backoff', True, 'double the random wait after each refusal, up to 256 ticks'),
    _MAX_NODES,
)
_PLAIN = {'subset_locking': False, 'partial_sync': False}

ENTRIES = (
    Algorithm(
        name='t-opt',
        summary='groups of all variables within t hops move together, by locks and commits',
        program='.local.asynchronous:program',
        guarantee='local optimum',
        parameters=(Parameter('t', 1, 'hops from the centre of a group', maximum=1e6), *_LOCKING),
        variants=({'t': 0, 'backoff': False}, {'t': 2, **_PLAIN}),
        prepare='.local.audits:prepare',
        budgets=True,
    ),
    Algorithm(
        name='k-opt',
        summary='groups of k connected variables move together, by locks and commits',
        program='.local.asynchronous:program',
        guarantee='local optimum',
        parameters=(_K, *_LOCKING),
        variants=({'k': 2, **_PLAIN},),
        prepare='.local.audits:prepare',
        budgets=True,
    ),
    Algorithm(
        name='kopt-sync',
        summary='groups of k connected variables move together, in synchronous rounds',
        program='.local.kopt_sync:program',
        guarantee='local optimum',
        parameters=(_K, _cycles(10_000), _MAX_NODES),
        variants=({'k': 2},),
    ),
    Algorithm(
        name='mgm',
        summary='the variable with the largest gain among its neighbours moves; never gets worse',
        program='.local.mgm:program',
        guarantee='local optimum',
        parameters=(_cycles(10_000),),
    ),
    Algorithm(
        name='mgm-2',
        summary='mgm in which two neighbours can also move together',
        program='.local.mgm2:program',
        guarantee='local optimum',
        parameters=(
            _cycles(10_000),
            Parameter('threshold', 0.5, 'chance of making an offer in a round', (), 0.01, 0.99),
        ),
    ),
    Algorithm(
        name='gdba',
        summary='mgm that breaks out of local optima by making violated constraints dearer',
        program='.local.gdba:program',
        guarantee='none',
        parameters=(
            _cycles(200),
            Parameter('modifier', 'm', 'add to costs, or multiply them', choices=('a', 'm')),
            Parameter(
                'violation',
                'nm',
                'a constraint is violated if not at zero, not at its minimum, or at its maximum',
                choices=('nz', 'nm', 'mx'),
            ),
            Parameter(
                'increase_mode',
                't',
                "what gets dearer: the entry, all with the neighbours' values, all with the own "
                'value, or the table',
                choices=('e', 'r', 'c', 't'),
            ),
        ),
        variants=(
            {'modifier': 'a', 'violation': 'nz', 'increase_mode': 'e', 'cycles': 30},
            {'violation': 'mx', 'increase_mode': 'c', 'cycles': 30},
        ),
    ),
    Algorithm(
        name='anneal',
        summary='simulated annealing of many assignments at once, all in each message',
        program='.local.annealing:program',
        guarantee='none',
        parameters=(
            _cycles(200),
            Parameter('copies', 64, 'assignments in each message', minimum=1, maximum=4096),
        ),
        variants=({'copies': 1, 'cycles': 20}, {'copies': 9, 'cycles': 50}),
        budgets=True,
    ),
    Algorithm(
        name='dsa',
        summary='variables move at random moments, and speak only then; cheap at any size',
        program='.local.dsa:program',
        guarantee='none',
        parameters=(
            _cycles(200),
            Parameter('probability', 0.7, 'chance of taking a move in one cycle', maximum=1),
            Parameter(
                'variant',
                'b',
                'moves that gain nothing: never, while a constraint is above its least, or always',
                choices=('a', 'b', 'c'),
            ),
        ),
        variants=({'variant': 'a', 'cycles': 30}, {'variant': 'c', 'cycles': 30}),
    ),
    Algorithm(
        name='max-sum',
        summary='damped belief propagation; strong on sparse problems',
        program='.local.maxsum:program',
        guarantee='none',
        parameters=(
            _cycles(200),
            Parameter('damping', 0.7, 'weight of the last message in the next', maximum=0.99),
        ),
    ),
)
