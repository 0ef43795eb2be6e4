"""How well sensors that see one sector track pedestrians, and the tracks that they publish.

    python benchmarks/mission_tracks.py zara01.txt [--radio wifi] [--seeds 10]

Detections have no names, are off by 0.2 m, and one in ten is missed. At each step, each sensor's
tracks are paired one to one with the people within 1 m of them. A person's id is the one that most
sensors give. The figures do not depend on the computer.
"""

import argparse
import gc
import math
from collections import Counter, defaultdict

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.baselines import baseline
from dcop_ros.scenarios.running.simulation import MissionSimulation
from dcop_ros.sim.weather import parse_radio

KEYS = ['noise=0.2', 'misses=0.1', 'names=false', 'sees=sector']
BASELINES = ('greedy', 'silent', 'optimal')
NEAR = 1.0  # metres


def pairs(tracks, people):
    if tracks and people:
        gaps = cdist([(t.x, t.y) for t in tracks], [(p.x, p.y) for p in people])
        for row, column in zip(*linear_sum_assignment(np.minimum(gaps, NEAR))):
            if gaps[row, column] < NEAR:
                yield tracks[row], people[column], gaps[row, column]


def follow(scenario, radio, counts):
    simulation, ids = MissionSimulation(scenario, radio=radio), {}
    world = simulation.scorer.world
    while not simulation.scorer.over:
        simulation.step()
        people, votes = world._targets.now, defaultdict(Counter)
        for agent in simulation.agents.values():
            tracks = agent.policy.estimates()
            counts['tracks'] += len(tracks)
            for track, person, gap in pairs(tracks, people):
                counts.update(paired=1, squares=gap**2)
                votes[person.name][track.name] += 1
        for name, given in votes.items():
            before = ids.get(name)
            ids[name] = max(given, key=lambda id: (given[id], id == before))
            counts['changes'] += before not in (None, ids[name])
        counts.update(present=len(people), tracked=len(votes))
    counts.update(people=len(ids), score=world.score, violations=world.violations)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('trajectories')
    parser.add_argument('--radio', default='wifi')
    parser.add_argument('--seeds', type=int, default=10)
    args, counts = parser.parse_args(), Counter()
    gc.set_threshold(200_000, 50, 100)
    for seed in range(args.seeds):
        keys = [f'seed={seed}', f'trajectories={args.trajectories}', *KEYS]
        follow(scenario := load_scenario('sensor_tracking', keys), parse_radio(args.radio), counts)
        for kind in BASELINES:
            counts[kind] += baseline(scenario, kind).scorer.world.score
    print(*(f'{k} {counts[k] / args.seeds:.1f}' for k in ('score', *BASELINES)), sep=', ')
    print(
        f'{counts["violations"]} violations; people have a track for '
        f'{counts["tracked"] / counts["present"]:.1%} of their time; '
        f'{counts["paired"] / counts["tracks"]:.1%} of tracks are of a person, and off by '
        f'{math.sqrt(counts["squares"] / counts["paired"]):.2f} m (root mean square); '
        f'{counts["changes"] / counts["people"]:.2f} changes of id a person'
    )


if __name__ == '__main__':
    main()
