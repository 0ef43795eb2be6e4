"""One name stands for one thing."""

import ast
from collections import defaultdict

from support.ros import ROOT


def test_no_two_classes_have_one_name():
    homes = defaultdict(list)
    for path in (ROOT / 'dcop_ros').rglob('*.py'):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(str(path.relative_to(ROOT)))
    assert len(homes) > 100
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
