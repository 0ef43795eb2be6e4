"""Which of several sensors' noisy, unnamed detections are one target."""

import math
from collections.abc import Mapping, Sequence

from dcop_ros.scenarios.signals import Reading, Target
from dcop_ros.team import Members


def fuse(detections: Mapping[str, Sequence[Target]], gate: float) -> list[Target]:
    """Merge detections, given by sensor, that lie within `gate` of each other; nearest first.

    A sensor sees each target once, so two of its detections are never merged. A track lies at the
    mean of its detections, and has the greatest `value` and `need` among them.
    """
    seen = [(sensor, target) for sensor in sorted(detections) for target in detections[sensor]]
    points = [(target.x, target.y) for _, target in seen]
    pairs = sorted(
        (distance, first, second)
        for first, point in enumerate(points)
        for second in range(first)
        if (distance := math.dist(point, points[second])) <= gate
        and seen[first][0] != seen[second][0]
    )
    groups = [{sensor: index} for index, (sensor, _) in enumerate(seen)]

    def middle(group: Mapping[str, int]) -> tuple[float, float]:
        x, y = (sum(points[i][axis] for i in group.values()) / len(group) for axis in (0, 1))
        return x, y

    for _, first, second in pairs:
        one, other = groups[first], groups[second]
        if one.keys().isdisjoint(other) and math.dist(middle(one), middle(other)) <= gate:
            one.update(other)
            for index in other.values():
                groups[index] = one
    tracks = []
    for group in {id(group): group for group in groups}.values():
        targets = [seen[index][1] for index in group.values()]
        value, need = max(t.value for t in targets), max(t.need for t in targets)
        tracks.append(Target('', *middle(group), value, need))
    return tracks


def told_detections(reading: Reading) -> dict[str, list[int]]:
    """Give the facts by which a sensor tells its detections: x, y, value and need of each.

    Places are in centimetres, and values in hundredths.
    """
    numbers = ((100 * t.x, 100 * t.y, 100 * t.value, t.need) for t in reading.targets)
    return {'sees': [round(number) for each in numbers for number in each]}


def led_tracks(name: str, reading: Reading, team: Members, gate: float) -> list[Target]:
    """Fuse a sensor's detections with those told to it; give the tracks nearest to this sensor."""
    told = {**team, name: {**told_detections(reading), 'x': reading.x, 'y': reading.y}}
    detections = {
        sensor: [
            Target('', x / 100, y / 100, value / 100, need)
            for x, y, value, need in zip(*[iter(facts.get('sees', ()))] * 4)
        ]
        for sensor, facts in told.items()
    }
    places = [((facts['x'], facts['y']), sensor) for sensor, facts in told.items() if 'x' in facts]
    return [
        track
        for track in fuse(detections, gate)
        if min((math.dist(at, (track.x, track.y)), sensor) for at, sensor in places)[1] == name
    ]
