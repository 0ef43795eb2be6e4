"""The ways in for a user's own robot: the class to embed, the service and the action."""

import contextlib
import math
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from dcop_ros import InputError, Problem
from dcop_ros.action import Solve
from dcop_ros.generators import generate
from dcop_ros.msg import (
    Decision,
    ProblemBudget,
    ProblemGlobal,
    ProblemPart,
    ProblemTable,
    ProblemVariable,
)
from dcop_ros.ros import Teammate
from dcop_ros.ros.names import fresh_team
from dcop_ros.ros.nodes.agent import AgentNode
from dcop_ros.ros.nodes.problem_messages import read_problem
from dcop_ros.ros.runtime import LATCHED, Runtime
from dcop_ros.srv import SetProblem
from support.ros import add_node, spin_until, wait_until

PATIENT = {'timing.startup': 100.0, 'timing.silence': 100.0, 'timing.grace': 100.0}


def docks(me, distances, clash=math.inf):
    part = Problem()
    for robot in 'ab':
        part.add_variable(robot, [0, 1])
    part.add_constraint([me], distances)
    part.add_constraint(['a', 'b'], [[clash, 0], [0, clash]], name='apart')
    return part


def as_message(part):
    return ProblemPart(
        variables=[
            ProblemVariable(name=v.name, agent=v.agent, values=list(map(str, v.values)))
            for v in part.variables.values()
        ],
        tables=[
            ProblemTable(name=c.name, variables=c.variables, costs=flat(c.tolist()))
            for c in part.constraints.values()
        ],
    )


def flat(costs):
    return [x for row in costs for x in flat(row)] if isinstance(costs, list) else [float(costs)]


class Client:
    """A user's node beside an agent that was started with no problem."""

    def __init__(self, runtime, team, name, **parameters):
        defaults = {'name': name, 'team': team, 'services': True, **PATIENT, **parameters}
        runtime.add(AgentNode(defaults, context=runtime.context))
        self.runtime, self.decisions, self.feedback = runtime, [], []
        node, base = add_node(runtime), f'/{team}/{name}'
        node.create_subscription(Decision, f'{base}/decision', self.decisions.append, LATCHED)
        self.service = node.create_client(SetProblem, f'{base}/set_problem')
        self.action = ActionClient(node, Solve, f'{base}/solve')
        spin_until(
            runtime, lambda: self.service.service_is_ready() and self.action.server_is_ready()
        )

    def wait(self, future):
        spin_until(self.runtime, future.done)
        return future.result()

    def set_problem(self, message):
        return self.wait(self.service.call_async(SetProblem.Request(problem=message)))

    def start(self, **goal):
        def note(message):
            self.feedback.append(message.feedback)

        return self.wait(self.action.send_goal_async(Solve.Goal(**goal), note))

    def solve(self, **goal):
        return self.wait(self.start(**goal).get_result_async())

    def value(self):
        return self.decisions[-1].choices[0].value if self.decisions else None


def test_embedded_agents_decide_and_decide_again(runtime):
    team, heard = fresh_team(), []
    a = Teammate(add_node(runtime), heard.append, name='a', team=team)
    b = Teammate(add_node(runtime), name='b', team=team)
    a.set_problem(docks('a', [2, 3]))
    b.set_problem(docks('b', [1, 9.5]))
    spin_until(runtime, lambda: heard and heard[-1].agents == 2 and b.decision)
    assert (heard[-1].values, heard[-1].cost, heard[-1].optimal) == ({'a': 1}, 4, True)
    with pytest.raises(InputError, match="unknown agent 'b'"):
        b.set_problem(Problem())
    b.set_problem(docks('b', [9.5, 1.25]))
    spin_until(runtime, lambda: a.decision and a.decision.cost == 3.25)
    assert heard[-1].values == {'a': 0}
    b.close()
    spin_until(runtime, lambda: heard[-1].agents == 1)
    assert (heard[-1].cost, heard[-1].problem.left_out) == (2, ('b',))
    a.close()


@pytest.mark.slow
def test_neighbours_that_differ_on_a_constraint_are_told_which(runtime):
    team = fresh_team()
    mates = [Teammate(add_node(runtime), name=name, team=team) for name in 'ab']
    mates[0].set_problem(docks('a', [2, 3], clash=5))
    mates[1].set_problem(docks('b', [2, 3], clash=6))
    spin_until(runtime, lambda: all(mate.error for mate in mates))
    for mate in mates:
        assert all(word in mate.error for word in ("'apart'", "'a'", "'b'"))
        assert mate.decision is None
        mate.close()


def test_the_service_gives_a_problem_and_refuses_a_bad_one(runtime):
    team = fresh_team()
    a, b = (Client(runtime, team, name) for name in 'ab')
    assert a.set_problem(as_message(docks('a', [2, 3]))).accepted
    assert b.set_problem(as_message(docks('b', [1, 9]))).accepted
    spin_until(runtime, lambda: (a.value(), b.value()) == ('1', '0'))
    short = as_message(docks('a', [0, 99]))
    short.tables[1].costs = [1.0, 2.0, 3.0]
    response = a.set_problem(short)
    assert not response.accepted
    assert response.message == "constraint 'apart': it has 3 costs for 4 tuples"
    outcome = a.solve()  # the part that it had
    assert outcome.status == GoalStatus.STATUS_SUCCEEDED
    decision = outcome.result.decision
    assert (decision.cost, decision.optimal, decision.choices[0].value) == (4, True, '1')


@pytest.mark.slow
def test_a_goal_without_a_problem_or_against_a_neighbour_is_aborted_with_the_cause(runtime):
    team = fresh_team()
    a, b = (Client(runtime, team, name) for name in 'ab')
    outcome = a.solve()
    assert outcome.status == GoalStatus.STATUS_ABORTED and 'has none' in outcome.result.message
    b.set_problem(as_message(docks('b', [1, 9], clash=7)))
    outcome = a.solve(problem=as_message(docks('a', [2, 3])))
    assert outcome.status == GoalStatus.STATUS_ABORTED and "'apart'" in outcome.result.message


@pytest.mark.parametrize('ending', ['cancel', 'timeout', 'another problem'])
def test_a_long_solve_gives_feedback_and_can_be_ended(runtime, ending):
    hard = generate('random', {'variables': 40, 'domain': 6, 'p1': 0.3}, seed=1)
    message = as_message(hard)
    for variable in message.variables:
        variable.agent = 'solo'
    settings = {'settings.effort': math.inf, 'timing.round_limit': 0.5}
    client = Client(runtime, fresh_team(), 'solo', **settings)
    handle = client.start(problem=message, timeout=1.0 if ending == 'timeout' else 0.0)
    if ending != 'timeout':
        spin_until(runtime, lambda: any(now.bound < now.cost for now in client.feedback))
    if ending == 'cancel':
        client.wait(handle.cancel_goal_async())
    if ending == 'another problem':
        client.set_problem(ProblemPart())
    outcome = client.wait(handle.get_result_async())
    decision = outcome.result.decision
    if ending == 'another problem':
        assert outcome.status == GoalStatus.STATUS_ABORTED and not decision.round
        return
    ended = GoalStatus.STATUS_CANCELED if ending == 'cancel' else GoalStatus.STATUS_SUCCEEDED
    assert (outcome.status, decision.feasible, decision.optimal) == (ended, True, False)
    assert decision.cost == hard.cost({c.variable: int(c.value) for c in decision.choices})


def test_a_message_holds_globals_and_budgets():
    use = ProblemTable(variables=['a', 'b'], costs=[1.0, 2.0, 3.0, 4.5, 5.0, 6.0])
    message = ProblemPart(
        objective='max',
        variables=[
            ProblemVariable(name='a', agent='me', values=['1', '007']),
            ProblemVariable(name='b', values=['1', '0.5', 'nan']),
        ],
        globals=[
            ProblemGlobal(name='d', type='alldifferent', variables=['a', 'b'], weight=2.0),
            ProblemGlobal(name='m', type='atmost', variables=['b'], weight=0.5, value='1'),
        ],
        budgets=[
            ProblemBudget(name='mine', owner='a', limit=4.0, uses=[use]),
            ProblemBudget(name='theirs', owner='b', scope=['a']),
        ],
    )
    part = read_problem(message, 'me')
    assert [v.values for v in part.variables.values()] == [(1, '007'), (1, 0.5, 'nan')]
    assert (part.cost({'a': 1, 'b': 1}), part.cost({'a': '007', 'b': 1})) == (-2.5, -math.inf)
    assert (part.budgets['theirs'].limit, part.budgets['theirs'].scope) == (None, ('b', 'a'))


def test_a_runtime_with_actions_leaves_no_dds_thread_behind():
    def threads():
        found = set()
        for task in Path('/proc/self/task').iterdir():
            with contextlib.suppress(OSError):  # it has just ended
                if (task / 'comm').read_text().startswith(('dds.ev', 'tev')):  # or Cyclone's
                    found.add(task.name)
        return found

    before = threads()
    with Runtime(['--ros-args', '--disable-external-lib-logs']) as runtime:
        client = Client(runtime, fresh_team(), 'a')
        assert threads() - before
    wait_until(lambda: not threads() - before)
    assert client.action  # still referred to, so no garbage collection has helped
