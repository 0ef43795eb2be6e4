"""`dcop plan` on public routing instances, judged by an independent checker.

    python benchmarks/fleet_plans.py FOLDER [NAME ...]

FOLDER holds the instances and BEST.tsv. Prints a table of docs/results/fleet.md.
"""

import contextlib
import io
import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import yaml

sys.path.insert(0, str(Path(__file__).parents[1] / 'test'))
from dcop_ros.cli.main import main as dcop
from support.routes import read_instances, score_of


def plan(scenario, *options):
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as out:
        path = Path(folder, 'plan.yaml')
        path.write_text(yaml.safe_dump(scenario))
        assert dcop(['plan', str(path), '--json', *options]) == 0
    result = json.loads(out.getvalue())
    assert abs(score_of(scenario, result['routes']) - result['score']) < 1e-3
    return result


def main():
    print('| Instance | Reference | Score | Rounds | Hops | MB | CPU, s | `mesh`, 10 s |')
    print('|---|' + '--:|' * 7)
    shares = []
    for name, scenario, best in read_instances(Path(sys.argv[1])):
        if sys.argv[2:] and name not in sys.argv[2:]:
            continue
        began = time.process_time()
        result = plan(scenario)
        seconds, metrics = time.process_time() - began, result['metrics']
        quick = plan(scenario, '--radio', 'mesh', '--timeout', '10')
        shares.append((result['score'] / best, quick['score'] / best))
        print(
            f'| {name} | {best:,.0f} | {shares[-1][0]:.1%} | {result["rounds"]} '
            f'| {metrics["hops"]:,} | {metrics["wire_bytes"] / 1e6:.1f} | {seconds:.0f} '
            f'| {shares[-1][1]:.1%} |',
            flush=True,
        )
    full, quick = (statistics.mean(column) for column in zip(*shares))
    print(f'| Mean | | {full:.1%} | | | | | {quick:.1%} |')


if __name__ == '__main__':
    main()
