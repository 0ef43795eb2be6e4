"""Small map_server maps."""

import numpy as np
from PIL import Image


def room(outside=205, wall=0, floor=254):
    """At 0.25 m a pixel: a room from 5 to 11 m on both axes, on ground of 16 m."""
    pixels = np.full((64, 64), outside, dtype=np.uint8)
    pixels[19:45, 19:45] = wall
    pixels[20:44, 20:44] = floor
    return pixels


def write_map(folder, pixels, **keys):
    """Write map.yaml and map.png; the first row of the pixels is the top one."""
    Image.fromarray(pixels).save(folder / 'map.png')
    usual = {'image': 'map.png', 'resolution': 0.25, 'origin': [0, 0, 0], 'free_thresh': 0.196}
    lines = (f'{key}: {value}\n' for key, value in {**usual, **keys}.items())
    (folder / 'map.yaml').write_text(''.join(lines))
    return folder / 'map.yaml'
