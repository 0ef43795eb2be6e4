"""Draw sensor_tracking's score against loss, from the tables of docs/results/missions.md."""

import re
from pathlib import Path

import matplotlib

matplotlib.use('Agg')
import matplotlib.pyplot as plt
import numpy as np

DOCS = Path(__file__).resolve().parents[1] / 'docs'
ROW = re.compile(r'^\| `loss=([\d.]+)` \| ([\d.]+) \| ([\d.]+) \| ([\d.]+) ', re.M)


def main():
    text = (DOCS / 'results/missions.md').read_text()
    losses, team, greedy, optimal = np.array(ROW.findall(text), float).T
    figure, axes = plt.subplots(figsize=(7, 3.2), layout='constrained')
    axes.plot(100 * losses, 100 * team / optimal, 'o-', label='the team')
    axes.axhline(100 * greedy[0] / optimal[0], ls='--', c='grey', label='greedy')
    axes.set(xlabel='packets lost, %', ylabel='score, % of optimal', ylim=(0, 110))
    axes.legend(loc='lower left')
    figure.savefig(DOCS / 'loss.png', dpi=100)


if __name__ == '__main__':
    main()
