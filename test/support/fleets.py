"""Short words for tests of a simulated fleet."""

from dcop_ros.fleet import Task
from dcop_ros.testing import SimulatedFleet
from support.ros import ROOT

DEPOT = ROOT / 'config' / 'maps' / 'depot_site.yaml'


def task(name, *stops, value=1000.0, **details):
    return Task(name, stops, value, **details)


def fleet_of(places, radio='lan', seed=0, speed=4, warm=2, **options):
    """Start robots at their x or (x, y), and let them meet."""
    fleet = SimulatedFleet(radio, seed, **options)
    for name, place in places.items():
        fleet.add_robot(name, *(place if isinstance(place, tuple) else (place, 0)), speed=speed)
    fleet.run(warm)
    return fleet


def reaches(fleet, robot, name, state, robots=None, seconds=30):
    """Run until a robot gives a task some state; give its status."""

    def there():
        status = fleet.status(name, robot)
        return status and status.state == state and robots in (None, status.robots)

    assert fleet.run(seconds, there), fleet.status(name, robot)
    return fleet.status(name, robot)


def finished(fleet, name):
    """List the robots and stops of the work that bodies really did for a task."""
    deeds = (deed for deed in fleet.log if deed.act == 'finished')
    return [(deed.robot, deed.stop) for deed in deeds if deed.task.name == name]


def finish_many(fleet, robot, count, prefix='old'):
    """Push tasks out of the list, by adding and cancelling others."""
    for number in range(count):
        fleet.add_task(task(f'{prefix}{number}', (1, 1), skills=('none',)), robot)
        fleet.cancel_task(f'{prefix}{number}', robot)
        fleet.run(0.1)
