"""Finds contacts between discs in a trace. It shares no code with the product.

python test/support/contacts.py TRACE.csv RADIUS
"""

import csv
import itertools
import sys
from typing import NamedTuple

import numpy as np
import yaml
from PIL import Image
from scipy.spatial import cKDTree


class Contact(NamedTuple):
    time: float
    first: str
    second: str
    overlap: float


def read_trace(path):
    """Give {time: {name: (x, y)}}."""
    steps = {}
    with open(path, newline='', encoding='utf-8') as file:
        for row in csv.DictReader(file):
            place = float(row['x']), float(row['y'])
            steps.setdefault(float(row['time']), {})[row['name']] = place
    return steps


def contacts(steps, radius):
    """List each pair's deepest overlap in each step. `radius` is a number, or one for each name.

    Between two samples a disc moves straight and evenly, so a pass between them is found too.
    """
    found, times = [], sorted(steps)
    for begin, end in zip(times[:1] + times, times):
        before, after = steps[begin], steps[end]
        for a, b in itertools.combinations(sorted(before.keys() & after.keys()), 2):
            start = complex(*before[a]) - complex(*before[b])
            drift = complex(*after[a]) - complex(*after[b]) - start
            share = min(1, max(0, -(start / drift).real)) if drift else 1
            reach = radius[a] + radius[b] if isinstance(radius, dict) else 2 * radius
            if (overlap := reach - abs(start + share * drift)) > 0:
                found.append(Contact(begin + share * (end - begin), a, b, overlap))
    return found


if __name__ == '__main__':
    touching = contacts(read_trace(sys.argv[1]), float(sys.argv[2]))
    print(*touching[:20], f'{len(touching)} contacts', sep='\n')
    sys.exit(bool(touching))


def nearest_wall(trace, map_path):
    """Give the least distance of any robot's middle from the side of an occupied pixel."""
    about = yaml.safe_load(map_path.read_text())
    pixels = np.array(Image.open(map_path.with_name(about['image'])).convert('L'))[::-1]
    walls = (np.argwhere(pixels.T < 100) + 0.5) * about['resolution'] + about['origin'][:2]
    places = [at for step in trace.values() for at in step.values()]
    return cKDTree(walls).query(places)[0].min() - about['resolution'] / 2
