"""How soon a change shows on the page, and what viewers cost the robots, over real DDS.

`robot` nodes drive about the shipped warehouse map with a backlog. They share a few processes, and
this computer with `dcop web` and Chromium. Changes come from a client of their own, and each is
timed from before its call until the page has drawn it. The robots start with the backlog in their
journals. With `--work 3600` they soon all stand at work, which takes far less CPU.
"""

import argparse
import functools
import itertools
import math
import multiprocessing
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from playwright.sync_api import sync_playwright
from rclpy.serialization import serialize_message

from dcop_ros.fleet import Ledger, Order, Task
from dcop_ros.fleet.ledger.journal import Journal
from dcop_ros.maps.files import read_map
from dcop_ros.ros import FleetClient
from dcop_ros.ros.discovery import local_discovery
from dcop_ros.ros.names import fresh_team
from dcop_ros.ros.nodes.fleet.robot import RobotNode
from dcop_ros.ros.nodes.fleet.showing import RobotShow
from dcop_ros.ros.runtime import Runtime, lean_node_options

MAP, CELL = Path(__file__).parents[1] / 'config' / 'maps' / 'warehouse.map', 1.0
SPEED, STEP = 0.5, 0.25
CPU, BYTES, CALLS, READERS = COUNTERS = range(4)
QUIET = ['--disable-background-networking', '--disable-component-update', '--disable-sync']
WATCH = """([selector, present]) => {
  window.shown = new Promise(resolve => {
    const observer = new MutationObserver(() => {
      if (Boolean(document.querySelector(selector)) !== present) return;
      observer.disconnect();
      setTimeout(() => resolve(Date.now() / 1000));  // after the frame in which it was drawn
    });
    observer.observe(document.body, {childList: true, subtree: true});
  });
}"""


def count_showing(counts):
    """Have each robot add up what it does for viewers."""

    def counted(method, calls):
        @functools.wraps(method)  # rclpy picks the arguments of a timer by its signature
        def wrapper(show, *arguments):
            row, began = len(COUNTERS) * int(show._program.name[1:]), time.thread_time()
            result = method(show, *arguments)
            counts[row + CPU] += time.thread_time() - began
            counts[row + CALLS] += calls
            publishers = show._statuses, show._events
            counts[row + READERS] = sum(each.get_subscription_count() for each in publishers)
            for each in (each for each in publishers if 'publish' not in vars(each)):
                each.publish = weighed(each.publish, row)
            return result

        return wrapper

    def weighed(publish, row):
        def wrapper(message):
            counts[row + BYTES] += len(data := serialize_message(message))
            publish(data)

        return wrapper

    for name, calls in ('_look', 0), ('_give_page', 1), ('_give_site', 1):
        setattr(RobotShow, name, counted(getattr(RobotShow, name), calls))


def add_body(node, grid, start, straight):
    """Drive to each goal at one speed, through other robots."""
    way, odometry, publisher = [start], Odometry(), node.create_publisher(Odometry, 'odom', 1)
    odometry.header.frame_id = 'map'

    def head_for(message):
        goal = message.pose.position.x, message.pose.position.y
        way[1:] = [goal] if straight else grid.path(way[0], goal)

    def step():
        if len(way) > 1 and (gap := math.dist(*way[:2])) > SPEED * STEP:
            way[0] = tuple(a + (b - a) * SPEED * STEP / gap for a, b in zip(*way[:2]))
        elif len(way) > 1:
            del way[0]
        odometry.pose.pose.position.x, odometry.pose.pose.position.y = way[0]
        publisher.publish(odometry)

    node.create_subscription(PoseStamped, 'goal_pose', head_for, 1)
    node.create_timer(STEP, step)


def fill_journals(folder, names, tasks):
    backlog = Ledger(names[0])
    backlog.add_all(tasks, time.time(), 0)
    for name in names:
        journal = Journal(Path(folder, name))
        Ledger(name, journal).merge(backlog.records.values())
        journal.close()


def run_robots(starts, given, counts):
    count_showing(counts)
    grid, quiet = read_map(MAP, CELL), ['--disable-external-lib-logs', '--log-level', 'error']
    with Runtime(['--ros-args', *quiet]) as runtime:
        for name, start in starts:
            own = given | {'state_dir': os.path.join(given['state_dir'], name)}
            node = RobotNode(own, namespace=name, context=runtime.context, **lean_node_options())
            add_body(node, grid, start, given['traffic'])
            runtime.add(node)
        runtime.spin(lambda: runtime.ending)


def measure_load(title, counts, seconds):
    before = np.reshape(counts, (-1, len(COUNTERS))).copy()
    time.sleep(seconds)
    after = np.reshape(counts, (-1, len(COUNTERS)))
    cpu, sent, calls = (after - before)[:, :READERS].T / seconds
    print(
        f'{title:16} CPU for viewers {np.median(cpu):.2%} (busiest robot {cpu.max():.2%}), '
        f'{np.median(sent):.0f} B/s (busiest {sent.max():.0f}); in all '
        f'{after[:, READERS].sum():.0f} subscriptions, {calls.sum() * seconds:.0f} requests; '
        f'load average {os.getloadavg()[0]:.1f}',
        flush=True,
    )


def measure_delays(client, page, robots, rounds):
    delays = {}
    for number in range(rounds):
        name, robot = f'probe{number}', robots[number % len(robots)]
        row, button = f'.task[data-name={name}]', f'[aria-label="Resume {robot}"]'
        for kind, selector, present, change, *arguments in (
            ('add', row, True, client.add, Order(name, [(1.5, 1.5)], skills=['none'])),
            ('priority', f'{row} .badge.held', True, client.set_priority, name, 10),
            ('cancel', row, False, client.cancel, name),
            ('pause', button, True, lambda robot: client.pause(robot, wait=0), robot),
            ('resume', button, False, lambda robot: client.resume(robot, wait=0), robot),
        ):
            page.evaluate(WATCH, [selector, present])
            began = time.time()
            change(*arguments)
            delays.setdefault(kind, []).append(page.evaluate('window.shown') - began)
    for kind, seconds in *delays.items(), ('all', list(itertools.chain(*delays.values()))):
        median, late = statistics.median(seconds), sum(each > 1 for each in seconds)
        print(f'{kind:16} median {median:.2f} s, worst {max(seconds):.2f} s, ', end='')
        print(f'{late} of {len(seconds)} over a second', flush=True)


def measure(args, team, names, counts):
    with FleetClient(team, 120) as client:
        while len(client.resume().confirmed) < len(names):
            time.sleep(1)
        time.sleep(args.seconds)
        measure_load('no server', counts, args.seconds)
        command = [sys.executable, '-m', 'dcop_ros.cli.main', 'web', f'--team={team}', '--port=0']
        server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        try:
            with sync_playwright() as playwright:
                path, address = shutil.which('chromium'), server.stdout.readline().split()[4]
                browser = playwright.chromium.launch(executable_path=path, args=QUIET)
                size = {'width': 1280, 'height': 800}
                context = browser.new_context(viewport=size, reduced_motion='reduce')
                context.set_default_timeout(120_000)
                pages = []
                for count in sorted({1, args.pages}):
                    while len(pages) < count:
                        pages.append(page := context.new_page())
                        page.goto(address)
                        page.wait_for_selector('.task')
                        page.wait_for_function(
                            f'() => document.querySelectorAll(".member").length == {len(names)}'
                        )
                    page.wait_for_selector('#alarms :not([role=alert]) > :is(p, button)')
                    measure_load(f'{count} page{"s" * (count > 1)}', counts, args.seconds)
                    if count == 1:
                        if args.screenshot:
                            page.screenshot(path=args.screenshot)
                        page.get_by_placeholder('Search').fill('probe')
                        measure_delays(client, page, names, args.rounds)
        finally:
            server.terminate()
            server.wait()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for key, usual in {'robots': 20, 'tasks': 1000, 'pages': 10, 'processes': 2}.items():
        parser.add_argument(f'--{key}', type=int, default=usual)
    parser.add_argument('--seconds', type=float, default=20, help='for each figure of load')
    parser.add_argument('--rounds', type=int, default=8, help='of five changes each')
    parser.add_argument('--work', type=float, default=2.0, help='seconds at each stop')
    parser.add_argument('--traffic', action='store_true', help='which takes far more cores')
    parser.add_argument('--screenshot', metavar='FILE.png')
    args = parser.parse_args()
    os.environ.update(local_discovery('local'), OPENBLAS_NUM_THREADS='1')
    rng, grid, team = random.Random(0), read_map(MAP, CELL), fresh_team()
    places = [grid.centre(cell) for cell in rng.sample(grid.floor, args.robots + 40)]
    names, stations = [f'r{number}' for number in range(args.robots)], places[args.robots :]
    # One less, since a fleet takes only 1,000 open tasks and the probes are tasks too.
    stops = (tuple(rng.sample(stations, 2)) for _ in range(args.tasks - 1))
    tasks = [Task(f'o{n}', pair, 1000.0, args.work) for n, pair in enumerate(stops)]
    spawn = multiprocessing.get_context('spawn')
    counts, starts = spawn.RawArray('d', len(COUNTERS) * args.robots), list(zip(names, places))
    with tempfile.TemporaryDirectory() as journals:
        fill_journals(journals, names, tasks)
        given = {'team': team, 'map': str(MAP), 'cell': CELL, 'state_dir': journals}
        given |= {'speed': SPEED, 'traffic': args.traffic, 'navigation': 'topic'}
        given |= {'silence': 15.0, 'stale': 15.0}  # the robots wait for each other's CPU
        shares = (starts[number :: args.processes] for number in range(args.processes))
        workers = [spawn.Process(target=run_robots, args=(s, given, counts)) for s in shares]
        try:
            for worker in workers:
                worker.start()
            measure(args, team, names, counts)
        finally:
            for worker in workers:
                worker.terminate()
                worker.join()


if __name__ == '__main__':
    main()
