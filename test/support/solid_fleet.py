"""Five `robot` processes over DDS, on bodies in ir-sim that collide."""

import math

import pytest
from diagnostic_msgs.msg import DiagnosticArray

from dcop_ros.fleet import Task
from dcop_ros.ros.names import DIAGNOSTICS
from dcop_ros.ros.transport.reports import ROUND_TRIP, diagnostic_name
from support.contacts import contacts, nearest_wall
from support.ros import ROOT, spin_until
from support.solid_bodies import STEP, SolidBodies

DEPOT = ROOT / 'config' / 'maps' / 'depot.yaml'
SITE = DEPOT.with_name('depot_site.yaml')
PICK, DROPS = (2.0, 6.0), [(13.0, 10.0), (12.0, 1.2), (20.0, 10.0), (20.0, 2.0)]
BAYS = [(1 + 1.3 * number, 11.0) for number in range(5)]
WAYS = {
    'goal_pose': (),
    'navigate_to_pose': ('navigate_to_pose',),
    'follow_path': ('navigate_to_pose', 'follow_path'),
}


class SolidFleet:
    """Robots `r0` to `r4`, each with its name as a skill."""

    def __init__(self, rig, starts, radius, speed, way='goal_pose', **parameters):
        if WAYS[way]:
            pytest.importorskip('nav2_msgs.action', reason='nav2_msgs has no wheel')
        self.rig, self.radius = rig, radius
        starts = {f'r{number}': start for number, start in enumerate(starts)}
        self.bodies = SolidBodies(rig.node, rig.folder, starts, radius, speed, WAYS[way])
        # `silence` is on the steady clock, of a computer that the five share with other tests.
        parameters |= {
            'robot_radius': radius,
            'speed': speed,
            'use_sim_time': True,
            'silence': 30,
        }
        parameters['navigation'] = 'action' if WAYS[way] else 'topic'
        for name in starts:
            rig.spawn(name, skills=f'[{name}]', **parameters)
        # A robot that has never been heard cannot be avoided, so all meet before the first order.
        peers = {}

        def count_peers(message):
            for status in message.status:
                peers[status.name] = sum(item.key.startswith(ROUND_TRIP) for item in status.values)

        listener = rig.node.create_subscription(DiagnosticArray, DIAGNOSTICS, count_peers, 10)
        names = [diagnostic_name(rig.team, name) for name in starts]
        spin_until(rig.runtime, lambda: all(peers.get(name) == 4 for name in names))
        rig.node.destroy_subscription(listener)

    def work(self, orders, seconds):
        """Give the tasks when all have ended, bodies have collided, or their time is up."""
        for order in orders:
            self.rig.client.add(order)
        for _ in range(seconds // 2):
            steps = len(self.bodies.trace) + 2 / STEP
            spin_until(self.rig.runtime, lambda steps=steps: len(self.bodies.trace) >= steps)
            tasks = self.rig.until(lambda _: True)
            ended = [t for t in tasks.values() if t['state'] in ('done', 'failed', 'expired')]
            if self.bodies.collided or len(ended) == len(orders):
                break
        return tasks

    def finish(self, orders, seconds, map_path):
        tasks, trace = self.work(orders, seconds), self.bodies.trace
        assert not self.bodies.collided and not contacts(trace, self.radius)
        assert nearest_wall(trace, map_path) > self.radius
        assert {n: t for n, t in tasks.items() if t['state'] != 'done'} == {}
        for order in orders:
            (robot,) = tasks[order.name]['robots']
            track = (places[robot] for places in trace.values())
            for stop in order.stops:  # in this order, as they share the track
                assert any(math.dist(at, stop) <= 0.5 for at in track), order


def depot_orders(count):
    return [Task(f'o{n}', (PICK, DROPS[n % 4]), 1000.0, work=1.0) for n in range(count)]
