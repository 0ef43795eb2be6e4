"""Agent nodes that share this process, and talk over real DDS."""

import itertools
import sys
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.serialization import serialize_message

import dcop_ros.msg as ros_types
from dcop_ros import InputError, Problem
from dcop_ros.algorithms.registry import ALGORITHMS
from dcop_ros.conformance.judging import assert_honest, assert_optimal
from dcop_ros.conformance.problems import random_spec
from dcop_ros.protocol.link.packet import VERSION, Packet, RoundHalt
from dcop_ros.ros.names import agent_topic, link_topic
from dcop_ros.ros.runtime import LATCHED, Runtime
from dcop_ros.ros.transport.alarms import Alarm
from dcop_ros.ros.transport.channels import LINK_QOS
from dcop_ros.ros.transport.convert import to_ros
from support import toulbar
from support.ros import PATIENCE, add_agents, add_node, bundle, ring, spin_until, watch, without
from support.sweeps import sweep

QUICK = {'timing.heartbeat': 0.1, 'timing.silence': 0.6, 'timing.startup': 30.0}


def solve_here(runtime, problem, folder, algorithm='dpop', settings=None):
    team, bundles = bundle(problem, folder, algorithm, settings=settings)
    add_agents(runtime, bundles)
    return watch(runtime, problem, team).run(algorithm)


def hear_decisions(runtime, team, agents):
    node, heard = add_node(runtime), {}
    for agent in agents:
        node.create_subscription(
            ros_types.Decision,
            agent_topic(team, agent, 'decision'),
            lambda decision: heard.update({decision.agent: decision}),
            LATCHED,
        )
    return heard


def hear_health(runtime, team, agent):
    heard = [DiagnosticStatus()]
    add_node(runtime).create_subscription(
        DiagnosticArray,
        '/diagnostics',
        lambda array: heard.extend(s for s in array.status if s.name.endswith(f'{team}/{agent}')),
        100,
    )
    return heard


def is_optimum(spec, decisions):
    """Say whether the decisions of just these agents are firm, and together the optimum."""
    told = [decisions.get(name) for name in spec.domains]
    if not all(one and one.firm and one.agents == len(told) for one in told):
        return False
    return spec.price({c.variable: c.index for one in told for c in one.choices}) == spec.optimum


@pytest.mark.parametrize('algorithm', ALGORITHMS.values(), ids=lambda algorithm: algorithm.name)
def test_every_algorithm_keeps_its_guarantee(runtime, tmp_path, algorithm):
    spec = ring(5, soft=algorithm.soft)
    spec.agents = {'r3': 'r0'}
    result = solve_here(runtime, spec.build(), tmp_path, algorithm.name)
    assert result.stopped_by == 'finished' and result.metrics.messages > 0, result.notes
    (assert_optimal if algorithm.guarantee == 'optimal' else assert_honest)(spec, result)


@pytest.mark.parametrize('seed', [*range(4), *map(sweep, range(4, 12))])
def test_any_kind_of_problem_survives_the_way_through_bundles(runtime, tmp_path, seed):
    spec = random_spec(seed, budgets=True)
    assert_optimal(spec, solve_here(runtime, spec.build(), tmp_path, 'auto'))


@pytest.mark.parametrize(
    ('method', 'constraints'), [('AuctionBids', 0), ('Branches', 14), ('Copies', 40)]
)
def test_each_method_of_auto_ends_on_the_optimum(runtime, tmp_path, method, constraints):
    variables = {0: 4, 14: 7, 40: 17}[constraints]
    tables = toulbar.random_tables(0, variables, 4, constraints)
    tables += [([n], np.array([0, n, 2 * n, 9])) for n in range(variables)]
    problem = toulbar.build(variables, 4, tables)
    if not constraints:
        problem.add_alldifferent(list(problem.variables))
        apart = toulbar.FORBIDDEN * np.eye(4, dtype=int)
        tables += [([a, b], apart) for a in range(4) for b in range(a)]
    result = solve_here(runtime, problem, tmp_path, 'auto', {'max_table': 16})
    assert method in result.metrics.messages_by_type and result.status == 'optimal'
    assert toulbar.price(tables, result.assignment) == toulbar.optimum(variables, 4, tables)


def test_an_alarm_follows_its_node_to_another_executor(runtime):
    node, rung = Node('mover', context=runtime.context), []
    alarm = Alarm(node, lambda: rung.append(True))
    abandoned = SingleThreadedExecutor(context=runtime.context)
    abandoned.add_node(node)
    alarm.ring_by(0)
    runtime.add(node)
    alarm.ring_by(0)
    spin_until(runtime, lambda: rung)


def test_an_error_in_a_callback_comes_out_of_the_executor(runtime):
    Alarm(add_node(runtime), lambda: 1 / 0).ring_by(0)
    with pytest.raises(ZeroDivisionError):
        runtime.spin(lambda: False, PATIENCE)


def test_the_plain_executor_stands_in_for_a_missing_events_executor(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, 'rclpy.experimental', None)
    spec = ring(4)
    with Runtime() as runtime:
        assert isinstance(runtime.executor, SingleThreadedExecutor)
        assert_optimal(spec, solve_here(runtime, spec.build(), tmp_path, 'bnb-adopt+'))


def test_a_user_may_opt_out_of_the_events_executor(monkeypatch):
    monkeypatch.setenv('DCOP_ROS_EXECUTOR', 'single-threaded')
    with Runtime() as runtime:
        assert type(runtime.executor) is SingleThreadedExecutor
    monkeypatch.setenv('DCOP_ROS_EXECUTOR', 'single')
    with pytest.raises(InputError, match="DCOP_ROS_EXECUTOR: unknown executor 'single'"):
        Runtime()


def test_a_table_larger_than_a_packet_arrives_whole(runtime, tmp_path):
    size = 200  # 320 kB in one message
    rng = np.random.default_rng(0)
    ab, bc, ac = rng.integers(0, 10**6, (3, size, size))
    problem = Problem()
    for name in 'abc':
        problem.add_variable(name, range(size))
    for scope, costs in ('ab', ab), ('bc', bc), ('ac', ac):
        problem.add_constraint(list(scope), costs)
    result = solve_here(runtime, problem, tmp_path)
    assert result.status == 'optimal'
    assert result.cost == (ab[:, :, None] + bc[None, :, :] + ac[:, None, :]).min()


@pytest.mark.slow
def test_two_teams_with_the_same_agents_share_a_domain(runtime, tmp_path):
    specs, monitors, nodes = [ring(4, seed=1), ring(4, seed=2)], [], []
    assert specs[0].optimum != specs[1].optimum
    for spec in specs:
        team, bundles = bundle(spec.build(), tmp_path, 'adopt')
        nodes += add_agents(runtime, bundles).values()
        monitors.append(watch(runtime, spec.build(), team))
    for spec, monitor in zip(specs, monitors):
        assert_optimal(spec, monitor.run('adopt'))
    assert not any('team' in node.driver.member.health().dropped for node in nodes)


def test_a_live_team_goes_on_without_an_agent_and_takes_it_back(runtime, tmp_path):
    spec = ring(4)
    team, bundles = bundle(spec.build(), tmp_path, mode='live')
    nodes = add_agents(runtime, bundles, **QUICK)
    spin_until(runtime, lambda: all(node.driver.member.decision for node in nodes.values()))
    decisions = hear_decisions(runtime, team, bundles)  # late, so only latching serves it
    spin_until(runtime, lambda: is_optimum(spec, decisions))
    nodes['r0'].driver.close()
    spin_until(runtime, lambda: is_optimum(without(spec, ['r0']), decisions))
    assert decisions['r1'].left_out == ['r0']
    add_agents(runtime, {'r0': bundles['r0']}, **QUICK)
    spin_until(runtime, lambda: is_optimum(spec, decisions))


def test_a_neighbour_that_only_one_side_lists_is_found_and_told(runtime, tmp_path):
    team, bundles = bundle(ring(3).build(), tmp_path, mode='live')
    larger = ring(['r0', 'r1', 'r2', 'new one']).build()
    bundles['new one'] = bundle(larger, tmp_path / 'b', mode='live', team=team)[1]['new one']
    health = hear_health(runtime, team, 'new one')
    add_agents(runtime, bundles, **QUICK)
    spin_until(runtime, lambda: 'which does not have it' in health[-1].message)


def test_a_waiting_agent_says_for_whom(runtime, tmp_path):
    team, bundles = bundle(ring(3).build(), tmp_path)
    health = hear_health(runtime, team, 'r0')
    add_agents(runtime, {name: bundles[name] for name in ('r0', 'r1')})
    spin_until(runtime, lambda: health[-1].message == 'waiting for r2')
    assert health[-1].level == DiagnosticStatus.WARN


def test_two_agents_with_one_name_are_reported(runtime, tmp_path):
    team, bundles = bundle(ring(3).build(), tmp_path, mode='live')
    health = hear_health(runtime, team, 'r1')
    add_agents(runtime, bundles, **QUICK)
    add_agents(runtime, {'r0': bundles['r0']}, **QUICK)
    spin_until(runtime, lambda: health[-1].message == "two agents are named 'r0'")
    assert health[-1].level == DiagnosticStatus.ERROR


def test_bad_packets_are_counted_and_seldom_logged_and_the_node_lives(runtime, tmp_path, capfd):
    spec = ring(3)
    team, bundles = bundle(spec.build(), tmp_path)
    health = hear_health(runtime, team, 'r0')
    add_agents(runtime, {'r0': bundles.pop('r0')})
    packet = Packet(
        VERSION, team, 1, 1, 0, 0, sequence=1, round=1, envelopes=[('', '', RoundHalt(''))]
    )
    uneven = to_ros(packet)
    uneven.frame[0].sources = []
    bad = [
        to_ros(packet._replace(version=VERSION + 1)),
        to_ros(packet._replace(team='another')),
        uneven,
        serialize_message(to_ros(packet))[:24],
    ]
    node, turns = add_node(runtime), itertools.cycle(bad)
    publisher = node.create_publisher(ros_types.Packet, link_topic(team, 'r1', 'r0'), LINK_QOS)
    timer = node.create_timer(0.01, lambda: publisher.publish(next(turns)))
    began = time.monotonic()

    def dropped(reason):
        return sum(int(fact.value) for fact in health[-1].values if fact.key == reason)

    spin_until(runtime, lambda: min(map(dropped, ['dropped_version', 'dropped_team'])) >= 40)
    timer.cancel()
    assert dropped('dropped_malformed') >= 1.5 * dropped('dropped_version')
    lines = capfd.readouterr().err.count('packets dropped')
    assert 1 <= lines <= 1 + (time.monotonic() - began) / 5
    add_agents(runtime, bundles)
    assert_optimal(spec, watch(runtime, spec.build(), team).run('dpop'))


def test_an_agent_that_is_held_up_still_sends_signs_of_life(runtime, tmp_path):
    team, bundles = bundle(ring(3).build(), tmp_path, mode='live')
    nodes = add_agents(runtime, bundles, **QUICK)
    spin_until(runtime, lambda: nodes['r0'].driver.member.decision)
    with Runtime() as other:  # from here on nothing spins the agents
        heard = []
        topic = link_topic(team, 'r0', 'r1')
        add_node(other).create_subscription(ros_types.Packet, topic, heard.append, LINK_QOS)
        spin_until(other, lambda: len(heard) >= 10)


def test_parameters_are_declared_with_descriptions(runtime, tmp_path):
    _, bundles = bundle(ring(3).build(), tmp_path, settings={'max_table': 50})
    node = add_agents(runtime, bundles)['r0']
    assert node.get_parameter('settings.max_table').value == 50
    for name in 'name', 'team', 'problem', 'algorithm', 'settings.max_table', 'timing.silence':
        assert node.describe_parameter(name).description


@pytest.mark.parametrize(
    ('changes', 'words'),
    [
        ({'algorithm': 'dpo'}, "did you mean 'dpop'"),
        ({'settings.max_tabel': 5}, "did you mean 'max_table'"),
        ({'timing.silense': 5}, "did you mean 'silence'"),
        ({'timing.silence': 0.1}, 'timing.silence: must be at least two heartbeats'),
        ({'seed': 'one'}, 'seed: must be a whole number'),
        ({'sed': 1}, "did you mean 'seed'"),
        ({'mode': 'once'}, 'parameter mode'),
        ({'name': 'r9'}, "unknown agent 'r9'"),
        ({'cost_resolution': 0.3}, 'cost_resolution'),
        ({'problem': 'absent.yaml'}, 'absent.yaml'),
    ],
)
def test_a_bad_parameter_is_named(runtime, tmp_path, changes, words):
    _, bundles = bundle(ring(3).build(), tmp_path)
    with pytest.raises(InputError, match=words):
        add_agents(runtime, bundles, **changes)


def test_agents_that_were_given_different_problems_say_so(runtime, tmp_path):
    problem = ring(3).build()
    team, bundles = bundle(problem, tmp_path)
    bundles['r0'] = bundle(ring(3, seed=1).build(), tmp_path / 'other', team=team)[1]['r0']
    add_agents(runtime, bundles)
    with pytest.raises(InputError, match='describe it differently'):
        watch(runtime, problem, team).run('dpop')
