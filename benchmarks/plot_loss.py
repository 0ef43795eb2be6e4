"""Draw sensor_tracking's score against loss, from the tables of docs/results/missions.md."""

import re
from pathlib import Path

import matplotlib

matplotlib.use('Agg')
import matplotlib.pyplot as plt

from dcop_ros.sim.weather import RADIOS, parse_radio

DOCS = Path(__file__).resolve().parents[1] / 'docs'
ROW = re.compile(
    r'^\| `sensor_tracking` \| `([\w=.:]+)` \| ([\d.]+) \| ([\d.]+) \| ([\d.]+) ', re.M
)


def main():
    text = (DOCS / 'results/missions.md').read_text().partition('## Pedestrians')[0]
    rows = {radio: tuple(map(float, scores)) for radio, *scores in ROW.findall(text)}
    losses = {radio: parse_radio(radio.removeprefix('plain:')).loss for radio in rows}
    points = {r: (100 * losses[r], 100 * s[0] / s[2]) for r, s in rows.items()}
    figure, axes = plt.subplots(figsize=(7, 3.2), layout='constrained')
    plain = sorted(at for radio, at in points.items() if radio == 'lan' or radio not in RADIOS)
    axes.plot(*zip(*plain), 'o-', label='independent losses, no limit on the rate')
    named = {radio: points[radio] for radio in RADIOS if radio != 'lan'}
    axes.plot(*zip(*named.values()), 's', label='losses in bursts, and a limited rate')
    for radio, at in named.items():
        axes.annotate(radio, at, xytext=(-10, -14), textcoords='offset points')
    axes.axhline(100 * rows['lan'][1] / rows['lan'][2], ls='--', c='grey', label='greedy')
    axes.set(xlabel='packets lost, %', ylabel='score, % of optimal', ylim=(0, 110))
    axes.legend(loc='lower left')
    figure.savefig(DOCS / 'loss.png', dpi=100)


if __name__ == '__main__':
    main()
