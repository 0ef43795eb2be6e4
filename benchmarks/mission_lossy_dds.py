"""sensor_tracking over real DDS, in a network namespace that drops a share of all UDP.

    python benchmarks/mission_lossy_dds.py [--loss 10] [--seeds 3]

It needs root, iproute2 and nftables. Bytes are all of UDP, with discovery and the world's topics.
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.lossy_dds import run_with_loss


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('--loss', type=int, default=10, help='in percent')
    parser.add_argument('--seeds', type=int, default=3)
    args = parser.parse_args()
    for seed in range(args.seeds):
        options = f'sensor_tracking --duration 20 --processes 8 --seed {seed}'
        figures = run_with_loss(args.loss, options.split())
        score = figures['score']
        print(
            f'seed {seed}: {score["team"] / score["optimal"]:.1%} of optimal '
            f'(greedy {score["greedy"] / score["optimal"]:.1%}), {figures["violations"]} '
            f'violations, {figures["udp_bytes"] / 1e6:.1f} MB, {figures["rounds"]} rounds',
            flush=True,
        )


if __name__ == '__main__':
    main()
