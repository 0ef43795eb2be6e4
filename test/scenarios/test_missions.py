"""The three missions in the simulator, against their baselines and under faults."""

import math

import pytest

from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.registry import find_mission
from dcop_ros.scenarios.running.central import merge, solve_centrally
from dcop_ros.scenarios.running.faults import parse_faults
from dcop_ros.scenarios.running.run import run_mission
from dcop_ros.scenarios.running.simulation import MissionSimulation
from dcop_ros.scenarios.signals import Target
from support.sweeps import sampled, sweep

MISSIONS = ['sensor_tracking', 'task_allocation', 'coverage']
QUIET = ['task_rate=0', 'first_tasks=0', 'battery=200']
SMALL = {
    'sensor_tracking': ['agents=9', 'duration=8'],
    'task_allocation': ['agents=4', 'duration=20'],
    'coverage': ['duration=8'],
}


def simulate(mission, *keys, faults=()):
    scenario = load_scenario(mission, keys)
    faults = parse_faults(faults, scenario.agents, scenario.settings.duration)
    return MissionSimulation(scenario, faults), faults


def wait(simulation, seconds):
    end = simulation.scorer.world.time + seconds
    while simulation.scorer.world.time < end:
        simulation.step()


def holders(simulation, task):
    commands = simulation.scorer.world.commands
    return sorted(name for name, status in commands.items() if status.value == task)


@pytest.fixture
def corridor(tmp_path):
    """Keys for robots a and b at the two ends of a corridor of 30 m."""
    (tmp_path / 'hall.map').write_text('type octile\nheight 1\nwidth 30\nmap\n' + '.' * 30)
    (tmp_path / 'robots.csv').write_text('name,x,y\na,0.5,0.5\nb,29.5,0.5\n')
    return [*QUIET, 'cell=1', f'map={tmp_path}/hall.map', f'positions={tmp_path}/robots.csv']


@pytest.mark.parametrize('mission', MISSIONS)
@sampled(False, True, 'whole')
def test_the_team_matches_optimal_and_beats_greedy(mission, whole):
    keys = ['duration=20'] if whole else SMALL[mission]
    summary = run_mission(load_scenario(mission, ['seed=1', *keys])).summary
    score = summary['score']
    assert score['team'] >= 0.95 * score['optimal']
    assert score['team'] > score['greedy'] > 0
    assert summary['violations'] == summary['baselines']['optimal']['violations'] == 0
    assert ('tasks' in summary['baselines']['greedy']) == ('tasks' in summary)


@pytest.mark.parametrize('mission', ['sensor_tracking', 'coverage'])
@pytest.mark.parametrize('algorithm', ['auto', sweep('dpop')])
def test_what_the_agents_act_on_is_the_optimum_of_their_parts(mission, algorithm):
    simulation, _ = simulate(mission, 'seed=2', f'algorithm={algorithm}', 'step=1')
    wait(simulation, 2)  # the first round waits for members to be found
    for _ in range(4):
        simulation.team.run(0.9)
        whole, _ = merge({n: agent.member.problem.data for n, agent in simulation.agents.items()})
        acted = {name: status.value for name, status in simulation.scorer.statuses.items()}
        assert whole.cost(acted) == whole.cost(solve_centrally(whole)) > 0
        simulation.step()


def test_one_seed_gives_one_run():
    def run(seed):
        scenario = load_scenario('coverage', [f'seed={seed}', 'duration=3'])
        faults = parse_faults(['loss:0.2@0'], scenario.agents, 3)
        return run_mission(scenario, faults=faults, record=True)

    assert run(1) == run(1) != run(2)


def test_a_recording_explains_each_choice():
    recording = run_mission(load_scenario('sensor_tracking'), duration=2, record=True)
    assert [frame.time for frame in recording.frames] == [0.5, 1.0, 1.5, 2.0]
    assert recording.frames[-1].links and recording.frames[-1].sectors
    assert recording.scores['team'][-1] == (2.0, recording.summary['score']['team'])
    assert sum(t.messages for t in recording.traffic.values()) == recording.summary['messages'] > 0
    sent = sum(t.bytes for t in recording.traffic.values())
    assert 0.9 * recording.summary['wire_bytes'] < sent <= recording.summary['wire_bytes']
    for choice in recording.choices:
        losses = dict(choice.alternatives)
        assert losses[choice.value] == min(losses.values()) == 0
    assert any(loss > 1 for choice in recording.choices for _, loss in choice.alternatives)


def test_a_sensor_knows_only_what_is_near_and_no_other_budget():
    simulation, _ = simulate('sensor_tracking', 'agents=36', 'targets=8')
    simulation.team.run(0.4)
    world = simulation.scorer.world
    for name, agent in simulation.agents.items():
        mine, part = world.read(name), agent.member.problem.data
        assert [budget.owner for budget in part.budgets.values()] == [name]
        assert all(math.dist(mine[1:3], target[1:3]) <= 6 for target in mine.targets)
        assert all(math.dist(mine[1:3], world.read(other)[1:3]) <= 12 for other in part.variables)
    assert any(
        len(agent.member.problem.data.variables) > 2 for agent in simulation.agents.values()
    )


def test_energy_limits_how_long_sensors_watch():
    keys = ['agents=4', 'spacing=2', 'targets=1', 'hard_share=0', 'recharge=0', 'duration=15']
    simulation, _ = simulate('sensor_tracking', *keys, 'energy=3')
    world = simulation.scorer.world
    energy = sum(world.read(name).energy for name in world.agents)
    simulation.run()
    assert 0 < world.score <= energy  # two points a second take two sensors
    assert world.violations == 0


def test_a_task_for_two_waits_for_both(corridor):
    simulation, _ = simulate('task_allocation', *corridor)
    world = simulation.scorer.world
    world.add_task(Target('lift', 4.5, 0.5, need=2))
    wait(simulation, 10)
    assert holders(simulation, 'lift') == ['a', 'b']
    assert world.positions['a'] == (4.5, 0.5)
    wait(simulation, 10)
    assert not world.tasks
    assert world.score == pytest.approx(80 - 4 - 25)


def test_the_nearer_robot_stays_if_its_battery_is_too_low(corridor):
    simulation, _ = simulate('task_allocation', *corridor, 'recharge=0')
    simulation.scorer.world.bodies['a'].motion.energy = 5
    simulation.scorer.world.add_task(Target('far', 10.5, 0.5))
    wait(simulation, 1)
    assert holders(simulation, 'far') == ['b']


@pytest.mark.parametrize(('gain', 'task'), [(1, 'first'), (200, 'second')])
def test_a_robot_under_way_is_not_reassigned_for_a_trifle(corridor, gain, task):
    simulation, _ = simulate('task_allocation', *corridor, faults=['kill:b@0'])
    simulation.scorer.world.add_task(Target('first', 20.5, 0.5, 50))
    wait(simulation, 2)
    simulation.scorer.world.add_task(Target('second', 20.5, 0.5, 50 + gain))
    wait(simulation, 2)
    assert holders(simulation, task) == ['a']


@pytest.mark.parametrize(('victim', 'heir', 'x'), [('a', 'b', 12.5), ('b', 'a', 17.5)])
def test_the_task_of_a_dead_robot_is_taken_over(corridor, victim, heir, x):
    simulation, faults = simulate('task_allocation', *corridor, faults=[f'kill:{victim}@2.1'])
    simulation.scorer.world.add_task(Target('job', x, 0.5))
    wait(simulation, 2)
    assert holders(simulation, 'job') == [victim]
    wait(simulation, 3)
    assert holders(simulation, 'job') == [heir]
    figures = simulation.scorer.figures(faults)
    assert 1 < figures['recovery_seconds'][0] < 3
    assert figures['violations'] == 0


def test_both_sides_of_a_partition_take_a_task_until_it_heals(corridor):
    keys = [*corridor, 'speed=0.1', 'patience=1000']
    simulation, _ = simulate('task_allocation', *keys, faults=['partition:a@1+5'])
    simulation.scorer.world.add_task(Target('job', 12.5, 0.5))
    wait(simulation, 5)
    assert holders(simulation, 'job') == ['a', 'b']
    assert simulation.scorer.world.violations > 0
    wait(simulation, 3)
    assert holders(simulation, 'job') == ['a']


@pytest.mark.parametrize('mission', MISSIONS)
@pytest.mark.parametrize('down', [0.2, 2])
def test_a_restarted_agent_is_taken_in_again(mission, down):
    name = f'{find_mission(mission).prefix}2'
    simulation, faults = simulate(
        mission, 'agents=4', f'duration={4 + down}', faults=[f'restart:{name}@1.1+{down}']
    )
    figures = simulation.run().figures(faults)
    assert down < figures['recovery_seconds'][0] < down + 2
    assert figures['violations'] == 0


@pytest.mark.parametrize('seed', [0, sweep(1), sweep(2)])
def test_crowded_sensors_never_bump_whatever_the_radio_does(tmp_path, seed):
    (tmp_path / 'room.map').write_text('type octile\nheight 4\nwidth 5\nmap\n' + '.....\n' * 4)
    keys = [f'map={tmp_path}/room.map', 'agents=5', 'targets=2', 'speed=1', 'duration=15']
    faults = ['loss:0.2@1+8', 'delay:0.01@2+3', 'partition:m1,m2@4+4', 'restart:m3@9.1+1']
    simulation, _ = simulate('coverage', *keys, f'seed={seed}', faults=faults)
    world, layouts = simulation.scorer.world, set()
    while not simulation.scorer.over:
        simulation.step()
        layouts.add(tuple(world.cells.values()))
    assert world.violations == 0
    assert len(layouts) > 8
