"""What each mechanism of sensor_tracking earns, on the radio for which it is there.

    python benchmarks/mission_mechanisms.py [--seeds 10] [--only WORD] [--radio RADIO]

Prints rows of docs/results/missions.md: the change in score, seed by seed, when one mechanism is
switched off, and the change in bytes. The figures do not depend on the computer.
"""

import argparse
import gc
import math
import statistics
from functools import cache
from unittest.mock import patch

from dcop_ros.missions.tracking import policy
from dcop_ros.missions.tracking.policy import TrackingPolicy
from dcop_ros.protocol.link.congestion import Congestion
from dcop_ros.protocol.members.membership import Membership
from dcop_ros.protocol.provisional.chooser import Chooser
from dcop_ros.protocol.rounds.agenda import Agenda
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.run import run_mission

SHARED = 'mesh,shared=1'
SWITCHES = {
    'Slowing down on a full channel': (SHARED, Congestion, 'measure', lambda *_: None),
    'Sending at once only the beliefs that change a choice': (
        SHARED,
        Chooser,
        'urges',
        lambda *_: True,
    ),
    'Watching on a nearly full charge while the team is unsure': (
        'poor,shared=1',
        policy,
        '_SPARE',
        1,
    ),
    'The next nearest sensor stands in for one that rests': (
        SHARED,
        TrackingPolicy,
        '_rests',
        lambda _: False,
    ),
    'Watching costs more as energy falls': (
        SHARED,
        TrackingPolicy,
        '_cost_of_watching',
        lambda _: policy._AWAKE_COST,
    ),
    'Choosing alone while neighbours keep dropping out': ('loss=0.9', policy, '_SHAKEN', 0),
    'Choosing alone while news is late': ('poor,shared=1', Membership, 'lag', 0),
    'Beginning no round that will probably be overtaken': (
        'mesh',
        Agenda,
        'promising_at',
        -math.inf,
    ),
}


def measure(radio, seeds):
    """Give each seed's score, and the bytes of all."""
    scenarios = (load_scenario('sensor_tracking', [f'seed={seed}']) for seed in range(seeds))
    runs = [run_mission(scenario, radio=radio, baselines=()).summary for scenario in scenarios]
    return [run['score']['team'] for run in runs], sum(run['wire_bytes'] for run in runs)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('--seeds', type=int, default=10)
    parser.add_argument('--only', default='', metavar='WORD', help="of a mechanism's row")
    parser.add_argument('--radio', help="in place of each mechanism's own")
    args = parser.parse_args()
    seeds, as_shipped = args.seeds, cache(measure)
    chosen = {name: row for name, row in SWITCHES.items() if args.only in name}
    if not chosen:
        parser.error(f'--only: no row has {args.only!r}')
    gc.set_threshold(200_000, 50, 100)
    for mechanism, (own, *switch) in chosen.items():
        radio = args.radio or own
        scores, sent = as_shipped(radio, seeds)
        with patch.object(*switch):
            without, sent_without = measure(radio, seeds)
        changes = [(off - on) / statistics.mean(scores) for on, off in zip(scores, without)]
        error = statistics.stdev(changes) / math.sqrt(seeds)
        print(
            f'| {mechanism} | `{radio}` | {statistics.mean(changes):+.1%} ± {error:.1%} '
            f'| {sent_without / sent - 1:+.0%} |',
            flush=True,
        )


if __name__ == '__main__':
    main()
