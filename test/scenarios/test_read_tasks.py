"""Tasks that a world only lists in its readings, on a simulated fleet."""

from dcop_ros.fleet import Job
from dcop_ros.scenarios import FleetSettings, Target
from dcop_ros.scenarios.running.read_tasks import ReadTasks
from support.fleets import fleet_of, task

CRATE = Target('crate', 90.0, 0.0, 500.0)


def listing(fleet, readers, targets, seconds, in_turn=True):
    for _ in range(4 * seconds):
        for name, reader in readers.items():
            reader.follow(targets, readers if in_turn else [name], fleet.now)
        fleet.run(0.25)
    return [(status.task.name, status.state) for status in fleet.tasks('a')]


def readers_of(fleet):
    patiences = {'a': 1000.0, 'b': 1001.0}  # so that their copies differ, as by their clocks
    return {n: ReadTasks(fleet.robots[n], FleetSettings(patience=p)) for n, p in patiences.items()}


def test_one_robot_copies_a_task_and_cancels_it_when_it_is_gone_but_not_an_operators():
    fleet = fleet_of({'a': 0, 'b': 1}, speed=1)
    readers = readers_of(fleet)
    fleet.add_task(task('own', (5, 0), skills=('crane',), work=3))
    assert listing(fleet, readers, [CRATE], 2) == [('own', 'waiting'), ('crate', 'active')]
    assert listing(fleet, readers, [], 2) == [('own', 'waiting'), ('crate', 'cancelled')]
    own = Job(fleet.status('own', 'a').task, 0)
    assert [readers['a'].is_over(own, worked) for worked in (2, 3)] == [False, True]


def test_of_two_copies_that_were_made_at_once_one_goes():
    fleet = fleet_of({'a': 0, 'b': 1}, speed=1)
    states = listing(fleet, readers_of(fleet), [CRATE], 3, in_turn=False)
    assert sorted((name == 'crate', state) for name, state in states) == [
        (False, 'cancelled'),
        (True, 'active'),
    ]
