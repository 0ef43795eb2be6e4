"""Public routing instances as scenarios, and a checker of routes that shares no product code."""

import csv
import math


def read_instances(folder):
    """Give (name, scenario, reference score) for each line of BEST.tsv."""
    with open(folder / 'BEST.tsv') as file:
        for row in csv.DictReader(file, delimiter='\t'):
            scenario = _scenario(folder / row['file'], int(row['robots']))
            yield row['file'].removesuffix('.txt'), scenario, float(row['reference'])


def _scenario(path, count):
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
    if rows[0][0] == 'n':
        start, *points, end = ([float(word) for word in row] for row in rows[3:])
        home, limit = end[:2], float(rows[2][1])
        tasks = [{'x': x, 'y': y, 'value': value} for x, y, value in points]
    else:
        start, *points = ([float(word) for word in row[1:]] for row in rows[2:])
        home, limit = start[:2], start[-1]
        keys = ('x', 'y', 'work', 'value', 'earliest', 'latest')
        tasks = [dict(zip(keys, [*point[:4], *point[-2:]])) for point in points]
    robot = {'x': start[0], 'y': start[1], 'speed': 1, 'home_by': limit}
    return {
        'mission': 'task_allocation',
        'travel_cost': 0,
        'robots': [{'name': f'r{i + 1}', **robot, 'home': list(home)} for i in range(count)],
        'tasks': [{'name': f't{i + 1}', **task} for i, task in enumerate(tasks)],
    }


def score_of(scenario, routes):
    """Drive the routes on open ground, with no batteries; fail if they break any rule."""
    tasks, score, done = {task['name']: task for task in scenario['tasks']}, 0.0, set()
    for robot in scenario['robots']:
        here, time, metres = (robot['x'], robot['y']), 0.0, 0.0
        for name in routes[robot['name']]:
            task = tasks[name]
            assert name not in done, f'{name} is done twice'
            assert set(task.get('skills', ())) <= set(robot.get('skills', ())), f'{name}: skills'
            done.add(name)
            for number, stop in enumerate(task.get('stops') or [(task['x'], task['y'])]):
                metres += math.dist(here, stop)
                here, time = stop, time + math.dist(here, stop) / robot['speed']
                if number == 0:
                    time = max(time, task.get('earliest', 0))
                    assert time <= task.get('latest', math.inf) + 1e-6, f'{name} is late'
                time += task.get('work', 0)
            score += task['value']
        if 'home' in robot and routes[robot['name']]:
            metres += math.dist(here, robot['home'])
            time += math.dist(here, robot['home']) / robot['speed']
            assert time <= robot.get('home_by', math.inf) + 1e-6, f'{robot["name"]} is home late'
        score -= scenario.get('travel_cost', 1) * metres
    return score
