"""Storms of faults on the whole robot, and proof that their judge sees what it should."""

from collections import Counter

import pytest

from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.closures import ZonedFloor
from dcop_ros.fleet.ledger import controls
from dcop_ros.fleet.ledger.graves import Graveyard
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import Record
from dcop_ros.fleet.ledger.store import Store
from dcop_ros.fleet.pilot import Pilot
from dcop_ros.fleet.sequels import Sequels
from support.operated_storms import OperatedStorm
from support.storms import Storm, storm
from support.sweeps import sampled, sweep


@pytest.mark.slow
@sampled(6, 200)
def test_storms_lose_no_task_and_leave_no_word_untrue(seeds):
    counts = [storm(seed) for seed in range(seeds)]
    assert sum(each['done'] for each in counts) >= seeds


@pytest.mark.slow
@sampled(2, 100)
def test_no_robot_sets_out_after_a_pause_and_no_occurrence_is_lost(seeds):
    counts = sum((storm(seed, OperatedStorm) for seed in range(seeds)), Counter())
    assert min(counts['pauses confirmed'], counts['occurrences: done']) >= seeds


def believe_any_place(pilot, _):
    pilot.arrived = pilot.destination is not None


def believe_any_clock(clock):
    clock.offset = clock._slowest = clock._own
    clock.trusted = True


BREAKAGES = {
    'not done': (Pilot, '_see_if_near', believe_any_place),
    'lost': (Store, 'save', lambda *_: None),
    'futile': (Ledger, 'is_own', lambda self, event: event.robot == self._robot),
    'done twice unreported': (Record, 'twice', ''),
    'not too late': (FleetClock, '_vote', believe_any_clock),
    'lost when it was ordered again': (Graveyard, 'next_generation', lambda *_: 0),
}
FOR_AN_OPERATOR = {
    'set out though paused': (controls, '_read_lines', lambda _: []),  # so a restart forgets it
    'entered the closed': (ZonedFloor, '_cut', lambda *_: None),
    'lost unreported': (Sequels, '_report_gap', lambda *_: None),
}
BREAKAGES |= FOR_AN_OPERATOR


@pytest.mark.slow
@pytest.mark.parametrize('fault', ['not done', 'lost', *map(sweep, list(BREAKAGES)[2:])])
def test_the_judge_finds_a_broken_robot(monkeypatch, fault):
    monkeypatch.setattr(*BREAKAGES[fault])
    for seed in range(300):
        raging = (OperatedStorm if fault in FOR_AN_OPERATOR else Storm)(seed)
        raging.rage()
        if any(fault in each for each in raging.judge.faults):
            return
    pytest.fail('no storm found it')


def test_the_storm_in_which_a_name_passes_from_a_task_for_one_to_a_task_for_two():
    assert storm(404)['done']


def test_the_storm_in_which_a_new_robot_does_its_copy_of_an_order_and_all_prune_that():
    assert storm(207, OperatedStorm)['done']
