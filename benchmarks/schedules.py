"""Live teams on schedules, with each mechanism switched off in turn, in the simulator.

    python benchmarks/schedules.py posts|mission [--algos NAME ...] [--off moves|waiting ...]

`posts` is a standing problem with one agent a post, judged by SciPy. `mission` runs a scenario.
Prints rows of docs/results/schedules.md. The figures do not depend on the computer.
"""

import argparse
import contextlib
import gc
import itertools
import math
import statistics
import sys
from collections import Counter
from pathlib import Path
from unittest.mock import patch

sys.path.insert(0, str(Path(__file__).parents[1] / 'test'))

from dcop_ros.protocol.improving import improver
from dcop_ros.protocol.rounds.agenda import Agenda
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.baselines import baseline
from dcop_ros.scenarios.running.faults import parse_faults
from dcop_ros.scenarios.running.run import run_mission
from support.schedules import Schedule

OFF = {
    'nothing': contextlib.nullcontext,
    'moves': lambda: patch.object(improver, 'MOST_NEIGHBOURS', 0),
    'waiting': lambda: patch.object(Agenda, 'promising_at', -math.inf),
}


def counting(rounds):
    """Count each agent's rounds with others, and those that ended on the present problem."""
    ended = Agenda.ended

    def count(agenda, run, now, *, futile):
        if run.peers:
            rounds.update(ended=1, useful=bool(run.decision) and not futile)
        ended(agenda, run, now, futile=futile)

    return patch.object(Agenda, 'ended', count)


def stand(args, algo, seed):
    """Give the share of the optimum at each third of the time, the time of proof, and faults."""
    schedule = Schedule.draw(args.posts, seed)
    team, optimum = schedule.team(args.radio, seed, algorithm=algo), schedule.optimum()
    shares, proved, broken = [], math.inf, 0
    for _ in range(3):
        for _ in range(round(args.seconds / 3 / 0.05)):
            team.run(0.05)
            broken += bool(schedule.broken(team.values))
            decisions = [mate.decision for mate in team.mates.values()]
            if proved == math.inf and all(each and each.optimal for each in decisions):
                firm = {name: v for each in decisions for name, v in each.values.items()}
                assert schedule.worth(firm) == optimum, 'the proof is false'
                proved = team.now
        shares.append(schedule.worth(team.values) / optimum)
    return shares, proved, broken, sum(team.wire_bytes.values()) / args.posts / team.now


def posts(args, algo):
    shares, proofs, broken, rates = zip(*(stand(args, algo, seed) for seed in args.seeds))
    proved = [time for time in proofs if time < math.inf]
    return {
        'Share of the optimum': ', '.join(f'{statistics.mean(s):.1%}' for s in zip(*shares)),
        'Worst seed at the end': f'{min(each[-1] for each in shares):.1%}',
        'Proved': f'{len(proved)} of {len(proofs)}'
        + f', by {max(proved or [0]):.1f} s' * any(proved),
        'Violations': sum(broken),
        'Bytes a second': f'{statistics.mean(rates):,.0f}',
    }


def mission(args, algo):
    scores, best, greedy, runs = [], [], [], []
    for seed in args.seeds:
        scenario = load_scenario(args.scenario, [f'seed={seed}', f'algorithm={algo}', *args.set])
        faults = parse_faults(args.fault, scenario.agents, scenario.settings.duration)
        runs.append(run_mission(scenario, faults=faults, radio=args.radio, baselines=()).summary)
        scores.append(runs[-1]['score']['team'])
        for kind, known in ('optimal', best), ('greedy', greedy):
            if (kind, seed) not in args.known:
                args.known[kind, seed] = baseline(scenario, kind, faults).scorer.world.score
            known.append(args.known[kind, seed])
        print(algo, seed, scores[-1], round(best[-1]), round(greedy[-1]), file=sys.stderr)
    rate = statistics.mean(run['wire_bytes'] / run['agents'] / run['duration'] for run in runs)
    return {
        'Score': f'{statistics.mean(scores):,.0f}',
        'Of optimal': f'{sum(scores) / sum(best):.1%}',
        'Worst seed': f'{min(score / most for score, most in zip(scores, best)):.1%}',
        'Of greedy': f'{sum(scores) / sum(greedy):.0%}',
        'Violations': sum(run['violations'] for run in runs),
        'Bytes a second': f'{rate:,.0f}',
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add('what', choices=['posts', 'mission'])
    add('--algos', nargs='+', default=['auto'])
    add('--off', nargs='+', choices=list(OFF), default=['nothing'])
    add('--radio', default='mesh')
    add('--seeds', type=int, default=10)
    add('--first-seed', type=int, default=0)
    add('--posts', type=int, default=36, help='a square number')
    add('--seconds', type=float, default=15, help='for `posts`')
    add('--scenario', default='watch_schedule')
    add('--set', action='append', default=[], metavar='KEY=VALUE')
    add('--fault', action='append', default=[])
    args = parser.parse_args()
    args.seeds, args.known = range(args.first_seed, args.first_seed + args.seeds), {}
    gc.set_threshold(200_000, 50, 100)
    measure = posts if args.what == 'posts' else mission
    for number, (algo, off) in enumerate(itertools.product(args.algos, args.off)):
        rounds = Counter()
        with OFF[off](), counting(rounds):
            row = {'Algorithm': f'`{algo}`', 'Off': off, **measure(args, algo)}
        row['Rounds of use'] = f'{rounds["useful"]:,} of {rounds["ended"]:,}'
        if not number:
            print(f'| {" | ".join(row)} |\n|---|---|' + '--:|' * (len(row) - 2))
        print(f'| {" | ".join(map(str, row.values()))} |', flush=True)


if __name__ == '__main__':
    main()
