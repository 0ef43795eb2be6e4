"""The problem as its author states it: whole, or one agent's part."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dcop_ros.errors import InputError, check_type, unknown
from dcop_ros.model.budgets import Budget, check_limit
from dcop_ros.model.constraints import Constraint, Table
from dcop_ros.model.costs import Number, Objective, Scale, fitting_digits
from dcop_ros.model.global_constraints import AllDifferent, AtMost, Measure, Representation
from dcop_ros.model.ownership import shared_table
from dcop_ros.model.pricing import Pricer
from dcop_ros.model.variables import MAX_DOMAIN, Value, Variable, check_name

if TYPE_CHECKING:
    import networkx

CostSource = ArrayLike | Callable[..., Number]


class Problem:
    """Variables, each decided by an agent, and the constraints and budgets over them.

    >>> problem = Problem('pair')
    >>> for name in 'ab':
    ...     _ = problem.add_variable(name, ['red', 'green'])
    >>> _ = problem.add_constraint(['a', 'b'], lambda a, b: 5 if a == b else 0)
    >>> _ = problem.add_constraint(['a'], [0.5, 0.25])
    >>> problem.cost({'a': 'green', 'b': 'green'})
    5.25

    A total at or beyond `cutoff` (above it under `min`, below under `max`) counts as forbidden.
    """

    def __init__(
        self,
        name: str = 'problem',
        objective: Objective = 'min',
        *,
        description: str = '',
        cutoff: Number | None = None,
    ) -> None:
        if objective not in ('min', 'max'):
            raise InputError(unknown('objective', objective, ('min', 'max')))
        cutoff = _native(cutoff)
        if cutoff is not None and not (type(cutoff) in (int, float) and abs(cutoff) < math.inf):
            raise InputError(f'the cutoff must be a finite number, not {cutoff!r}')
        self.name = name
        self.objective: Objective = objective
        self.description = str(description or '')
        self.cutoff = cutoff
        self._variables: dict[str, Variable] = {}
        self._constraints: dict[str, Constraint] = {}
        self._budgets: dict[str, Budget] = {}

    def __repr__(self) -> str:
        return (
            f'<Problem {self.name!r}: {self.objective}, {len(self._variables)} variables, '
            f'{len(self._constraints)} constraints, {len(self._budgets)} budgets>'
        )

    @property
    def variables(self) -> Mapping[str, Variable]:
        """The variables by name, in the order of their addition."""
        return self._variables

    @property
    def constraints(self) -> Mapping[str, Constraint]:
        """The constraints by name, in the order of their addition."""
        return self._constraints

    @property
    def budgets(self) -> Mapping[str, Budget]:
        """The budgets by name, in the order of their addition."""
        return self._budgets

    @property
    def agents(self) -> list[str]:
        """The agents' names, in the order of their first variables."""
        return list(dict.fromkeys(variable.agent for variable in self._variables.values()))

    @property
    def scale(self) -> Scale:
        """The coarsest units in which all costs are whole; refuses costs that would overflow."""
        constraints = self._constraints.values()
        needed = max((constraint.digits for constraint in constraints), default=0)
        total = sum(constraint.magnitude for constraint in constraints)
        return Scale(self.objective, fitting_digits(needed, total))

    @classmethod
    def from_graph(
        cls,
        graph: 'networkx.Graph[Any]',
        values: Iterable[Value],
        costs: CostSource,
        *,
        objective: Objective = 'min',
    ) -> 'Problem':
        """Make a variable of each node of a NetworkX graph and a constraint of each edge.

        A node's attributes `values` and `agent`, and an edge's `costs`, replace the defaults.
        """
        if not all(hasattr(graph, part) for part in ('name', 'nodes', 'edges')):
            raise InputError(f'must be a NetworkX graph, not a {type(graph).__name__}', 'graph')
        check_type(values, Iterable, 'a list', 'values')
        problem = cls(str(graph.name or 'graph'), objective)
        domain = _in_order(values)
        for node, data in graph.nodes(data=True):
            problem.add_variable(str(node), data.get('values', domain), agent=data.get('agent'))
        for first, second, data in graph.edges(data=True):
            problem.add_constraint([str(first), str(second)], data.get('costs', costs))
        return problem

    def add_variable(
        self,
        name: str,
        values: Iterable[Value],
        *,
        agent: str | None = None,
        initial: Value | None = None,
        priority: int = 0,
    ) -> Variable:
        """Add a variable. Without `agent`, it is its own agent."""
        if isinstance(values, str | set | frozenset) or not isinstance(values, Iterable):
            # Tables are read by position, and a set's order changes from run to run.
            raise InputError(f'its values must be a list, not {values!r}', f'variable {name!r}')
        if isinstance(values, range) and values[MAX_DOMAIN:]:
            values = values[: MAX_DOMAIN + 1]  # enough to be refused, without building it all
        domain = tuple(map(_native, values))
        variable = Variable(name, domain, name if agent is None else agent, initial, priority)
        variable.check()
        if name in self._variables:
            raise InputError('it is declared twice', f'variable {name!r}')
        self._variables[name] = variable
        return variable

    def add_constraint(
        self,
        variables: Sequence[str],
        costs: CostSource,
        *,
        name: str | None = None,
        owner: str | None = None,
    ) -> Constraint:
        """Add a table with an axis a variable, or a function of their values.

        `math.inf` forbids a tuple (`-math.inf` under `max`). A function is called at once, for
        every tuple. A constraint with an `owner` is stated by that agent alone, which tells the
        others in it how their values bear on the cost.
        """
        name = self._constraint_name(name)
        with _naming('constraint', name):
            table = self._table(name, variables, costs)
        table.owner = owner
        return self.add(table)

    def add_alldifferent(
        self,
        variables: Sequence[str],
        *,
        weight: Number = math.inf,
        measure: Measure = 'dec',
        representation: Representation = 'nested',
        name: str | None = None,
    ) -> Constraint:
        """Charge `weight` for each equal pair (`dec`) or each variable to change (`var`)."""
        return self.add(
            AllDifferent(
                name=self._constraint_name(name),
                variables=_scope(variables),
                weight=_native(weight),
                measure=measure,
                representation=representation,
            )
        )

    def add_atmost(
        self,
        variables: Sequence[str],
        value: Value,
        count: int,
        *,
        weight: Number = math.inf,
        representation: Representation = 'nested',
        name: str | None = None,
    ) -> Constraint:
        """Charge `weight` for each variable beyond the first `count` that takes `value`."""
        return self.add(
            AtMost(
                name=self._constraint_name(name),
                variables=_scope(variables),
                value=value,
                count=_native(count),
                weight=_native(weight),
                representation=representation,
            )
        )

    def add(self, constraint: Constraint) -> Constraint:
        """Add a constraint that is already built, such as one of another problem."""
        check_type(constraint, Constraint, 'a constraint of a Problem', 'constraint')
        with _naming('constraint', check_name(constraint.name, 'constraint')):
            if constraint.name in self._constraints:
                raise InputError('it is declared twice')
            constraint.check(self._lookup(constraint.variables), self.objective)
        self._constraints[constraint.name] = constraint
        return constraint

    def add_budget(
        self,
        name: str,
        owner: str,
        limit: Number | None,
        uses: Iterable[tuple[Sequence[str], CostSource] | Table] = (),
        *,
        private: bool = True,
        scope: Sequence[str] = (),
        digits: int | None = None,
    ) -> Budget:
        """Limit the sum of `uses`, each a pair of variables and a table or function over them.

        `owner` is a variable. Its agent alone knows a private budget's figures. In one agent's
        part of a problem, another agent's budget has no `limit`, and `scope` names its variables.
        """
        with _naming('budget', check_name(name, 'budget')):
            if name in self._budgets:
                raise InputError('it is declared twice')
            if limit is not None:
                limit = _native(limit)
                check_limit(limit)
            if not isinstance(private, bool):
                raise InputError(f'private must be True or False, not {private!r}')
            check_type(uses, Iterable, 'a list of pairs', 'its uses')
            check_type(digits, int | None, 'a whole number', 'its digits')
            self._lookup(_scope([owner]))
            tables = tuple(self._use(name, use) for use in uses)
            for table in tables:
                table.check(self._lookup(table.variables), 'min')
            others = {v for table in tables for v in table.variables}.union(_scope(scope))
            others.discard(owner)
            names = tuple(variable.name for variable in self._lookup([owner, *sorted(others)]))
            budget = Budget(name, owner, names, private, limit, tables, digits)
            budget.compile(self._variables)  # refuses uses that overflow
        self._budgets[name] = budget
        return budget

    def cost(self, assignment: Mapping[str, Value]) -> Number:
        """Price a complete assignment; it is infinitely bad if it breaks a hard rule or budget."""
        if not hasattr(assignment, 'keys'):
            check_type(assignment, Mapping, 'a dict of variables and values', 'assignment')
        pricer = Pricer(self)
        return pricer.scale.to_user(pricer.units(pricer.indices(assignment)))

    def parts(self) -> dict[str, 'Problem']:
        """Cut the problem into what each agent may know.

        A part holds the agent's variables, the constraints that touch them, the other variables
        of those constraints, what `Budget` allows of budgets, and the shared part of a table
        that another agent owns.
        """
        parts = {agent: Problem(self.name, self.objective) for agent in self.agents}
        for variable in self._variables.values():
            parts[variable.agent]._variables[variable.name] = variable
        owned = {agent: set(part._variables) for agent, part in parts.items()}

        def share(scope: Sequence[str]) -> Iterator[str]:
            # A constant has no variables; it goes to the first agent.
            for agent in {self._variables[name].agent for name in scope} or list(parts)[:1]:
                for name in scope:
                    if name not in parts[agent]._variables:
                        known = self._variables[name]
                        parts[agent]._variables[name] = Variable(name, known.values, known.agent)
                yield agent

        for constraint in self._constraints.values():
            for agent in share(constraint.variables):
                seen = constraint
                if isinstance(constraint, Table) and constraint.owner not in (None, agent):
                    seen = shared_table(constraint, self._variables, self.objective)
                parts[agent]._constraints[constraint.name] = seen
        for budget in self._budgets.values():
            for agent in share(budget.scope):
                parts[agent]._budgets[budget.name] = budget.seen_by(owned[agent])
        return parts

    def _lookup(self, names: Sequence[str]) -> list[Variable]:
        for name in names:
            if name not in self._variables:
                raise InputError(unknown('variable', name, list(self._variables)))
        if len(set(names)) < len(names):
            twice = next(name for name in names if list(names).count(name) > 1)
            raise InputError(f'it names the variable {twice!r} twice')
        return [self._variables[name] for name in names]

    def _table(self, name: str, variables: Sequence[str], costs: CostSource) -> Table:
        names = _scope([variables] if isinstance(variables, str) else variables)
        if isinstance(variables, set | frozenset) and not self._symmetric(names, costs):
            raise InputError(
                'its variables are a set, which has no order, and its costs depend on the order; '
                'give a list'
            )
        if callable(costs):
            return Table.from_function(name, self._lookup(names), costs)
        return Table(name, names, costs)

    def _symmetric(self, names: tuple[str, ...], costs: CostSource) -> bool:
        """Say whether a constraint is the same with any two of its variables swapped."""
        self._lookup(names)
        table = np.array(self._table('', names, costs).tolist(), dtype=object)
        for first, second in itertools.combinations(range(min(table.ndim, len(names))), 2):
            order = list(names)
            order[first], order[second] = order[second], order[first]
            if self._table('', order, costs).tolist() != table.swapaxes(first, second).tolist():
                return False
        return True

    def _use(self, name: str, use: tuple[Sequence[str], CostSource] | Table) -> Table:
        if isinstance(use, Table):
            return use
        if not isinstance(use, tuple | list) or len(use) != 2 or isinstance(use[0], int | float):
            raise InputError(
                'its uses must be a list of pairs: variables, and a table or function'
            )
        return self._table(name, *use)

    def _constraint_name(self, name: str | None) -> str:
        if name is not None:
            return name
        number = len(self._constraints) + 1
        while f'c{number}' in self._constraints:
            number += 1
        return f'c{number}'


def _in_order(items: Iterable[Any]) -> tuple[Any, ...]:
    """Keep the order of items, or give a set one that is the same in every run."""
    if not isinstance(items, set | frozenset):
        return tuple(items)
    try:
        return tuple(sorted(items))
    except TypeError:
        return tuple(sorted(items, key=repr))


def _scope(variables: Iterable[str]) -> tuple[str, ...]:
    check_type(variables, Iterable, 'a list of the names of variables', 'variables')
    names = _in_order(variables)
    for name in names:
        check_type(name, str, 'given by their names', 'variables')
    return names


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


@contextmanager
def _naming(kind: str, name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.at(f'{kind} {name!r}') from error.__cause__
