"""RViz's configuration for one scenario."""

from pathlib import Path

import yaml

from dcop_ros.maps.geometry import Area
from dcop_ros.scenarios.files import shipped

_VIEW = 820, 690  # pixels that the shipped window has for the map, less a margin


def write_config(area: Area, folder: Path) -> Path:
    """Copy `missions.rviz` to a folder, with the camera set to show all of an area."""
    source = shipped('missions.rviz')
    config = yaml.safe_load(source.read_text())
    config['Visualization Manager']['Views']['Current'].update(
        X=float(area.x + area.width / 2),
        Y=float(area.y + area.height / 2),
        Scale=float(min(_VIEW[0] / area.width, _VIEW[1] / area.height)),
    )
    path = folder / source.name
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    return path
