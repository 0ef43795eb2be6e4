"""Links deliver each frame once and in order, within bounds, whatever the channel does."""

import heapq
import itertools
import random

import numpy as np
import pytest

from dcop_ros import Problem
from dcop_ros.algorithms.inference.dpop import Choice, Util
from dcop_ros.algorithms.registry import configure
from dcop_ros.model.view import local_view
from dcop_ros.protocol.link.congestion import Congestion
from dcop_ros.protocol.link.packet import Announcement, LinkFrame, RoundBegin
from dcop_ros.protocol.link.pieces import Joiner, pieces
from dcop_ros.protocol.link.round_trip import RoundTrip
from dcop_ros.protocol.link.sizes import DATAGRAM, load_size, packet_size
from dcop_ros.protocol.link.window import WINDOW
from dcop_ros.protocol.members.membership import Membership
from dcop_ros.protocol.one_off import OneOffMember
from dcop_ros.protocol.timing import Timing
from dcop_ros.sim.team import Team
from dcop_ros.sim.weather import RADIOS, Air, Weather
from support.sweeps import sweep

ROUGH = Weather(jitter=0.02, loss=0.3, duplication=0.3, straggling=0.05)


class Pair:
    """Two ends, stepped every 5 ms. `got` holds what each has received; None is a loss."""

    def __init__(self, weather, seed=0):
        self.weather, self.rng, self.now = weather, random.Random(seed), 0.0
        self.ends, self.got, self.wire, self.air = {}, {}, [], []
        self.radio, self.fragments_pass = Air(self.rng), True
        self.ids = itertools.count()
        self.boot('a', 7)
        self.boot('b', 8)

    def boot(self, name, incarnation):
        timing = Timing(silence=5, startup=60)
        self.ends[name] = Membership(name, 't', incarnation, timing, lambda *_: True)
        self.ends[name].add(other(name))
        self.got[name] = []

    def send(self, name, *messages):
        self.ends[name].send(
            other(name), LinkFrame(1, 0, 0, False, [('x', 'y', m) for m in messages])
        )

    def run(self, seconds):
        for _ in range(round(seconds / 0.005)):
            self.now += 0.005
            while self.air and self.air[0][0] <= self.now:
                _, _, name, packet = heapq.heappop(self.air)
                self.ends[name].receive(other(name), packet, self.now)
            for name, end in self.ends.items():
                end.expire(self.now)
                for _, packet, _ in end.arrivals:
                    if packet is None or packet.round:
                        self.got[name] += [e[2] for e in packet.envelopes] if packet else [None]
                    else:
                        end.hear(other(name), packet.envelopes)
                end.arrivals.clear()
                for peer, packet in end.flush():
                    self.wire.append((peer, packet))
                    size = packet_size(packet)
                    if size <= DATAGRAM or self.fragments_pass:
                        for time in self.radio.carry(self.weather, name, peer, size, self.now):
                            heapq.heappush(self.air, (time, next(self.ids), peer, packet))
                link = end.links[other(name)]
                assert len(link.sender.flight) <= WINDOW and len(link.receiver.early) < WINDOW

    def time_until(self, condition, most=60):
        began = self.now
        while not condition():
            assert self.now < began + most
            self.run(0.005)
        return self.now - began

    def sizes(self):
        return [packet_size(packet) for _, packet in self.wire if packet.envelopes]


def other(name):
    return 'b' if name == 'a' else 'a'


def numbered(count):
    return [Choice((), number) for number in range(count)]


@pytest.mark.parametrize('seed', range(10))
def test_frames_arrive_once_and_in_order_even_if_sent_before_the_handshake(seed):
    pair = Pair(ROUGH, seed)
    for told in numbered(150):
        pair.send('a', told)
        pair.send('b', told)
    pair.run(15)
    assert pair.got == {'a': numbered(150), 'b': numbered(150)}
    assert not any(end.congested for end in pair.ends.values())


def test_a_clean_exchange_needs_no_packet_but_its_own():
    pair = Pair(Weather())
    pair.run(0.5)
    pair.wire.clear()
    for name, told in zip(itertools.cycle('ab'), numbered(200)):
        pair.send(name, told)
        pair.run(0.01)
    assert [bool(packet.envelopes) for _, packet in pair.wire] == [True] * 200


def test_an_idle_link_carries_only_heartbeats():
    pair = Pair(Weather())
    pair.run(1)
    pair.wire.clear()
    pair.run(10)
    assert 38 <= len(pair.wire) <= 40
    assert not any(packet.envelopes or packet.probe for _, packet in pair.wire)


@pytest.mark.parametrize('incarnation', [1, 2**62])
def test_a_restarted_peer_is_a_loss_then_a_new_link_and_old_packets_do_nothing(incarnation):
    pair = Pair(Weather())
    pair.send('a', Choice((), 1))
    pair.send('b', Choice((), 2))
    pair.run(1)
    old = list(pair.wire)
    pair.boot('b', incarnation)
    pair.send('b', Choice((), 3))
    pair.run(6)
    for name, packet in old:
        pair.ends[name].receive(other(name), packet, pair.now)
    pair.send('a', Choice((), 4))
    pair.run(10)
    assert pair.got == {'a': [Choice((), 2), None, Choice((), 3)], 'b': [Choice((), 4)]}
    assert pair.ends['a'].dropped['session'] > 0 and not pair.ends['a'].twins


@pytest.mark.parametrize('size', [128, 140, 2049, 10_000])
def test_a_large_table_travels_in_pieces_and_keeps_its_place(size):
    pair, costs = Pair(ROUGH), np.arange(size)
    pair.send('a', Choice((), 1), Util(costs), Util(costs[::-1]), Choice((), 2))
    pair.run(15)
    first, up, down, last = pair.got['b']
    assert (first, last) == (Choice((), 1), Choice((), 2))
    assert np.array_equal(up.costs, costs) and np.array_equal(down.costs, costs[::-1])


def test_frames_stay_within_a_datagram_until_the_link_has_shown_that_it_carries_more():
    pair = Pair(Weather())
    pair.send('a', Util(np.arange(200_000)))
    pair.time_until(lambda: pair.got['b'], 1)
    assert max(pair.sizes()[:WINDOW]) <= DATAGRAM < 10 * DATAGRAM < pair.sizes()[-2]


@pytest.mark.parametrize('seed', [0, sweep(1), sweep(2)])
@pytest.mark.parametrize('trouble', ['no fragment passes', 'loss', 'both'])
@pytest.mark.parametrize('grown', [False, True])
def test_a_table_of_320_kb_gets_through_where_fragments_are_lost(trouble, grown, seed):
    pair, costs = Pair(Weather(), seed), np.arange(40_000)
    if grown:  # so that the frames which meet the trouble are large
        pair.send('a', Util(np.arange(200_000)))
        pair.time_until(lambda: pair.got['b'])
        pair.got['b'].clear()
    pair.fragments_pass = trouble == 'loss'
    pair.weather = Weather(loss=0 if trouble == 'no fragment passes' else 0.2)
    pair.send('a', Util(costs))
    assert pair.time_until(lambda: pair.got['b']) < 5
    assert np.array_equal(pair.got['b'][0].costs, costs)


def test_lists_of_every_kind_and_very_many_messages_are_cut_to_size():
    names = tuple(f'constraint {"é" * (n % 40)}{n}' for n in range(500))
    told = [RoundBegin(True, names[:9], names, tuple(range(500))), *numbered(1000)]
    pair = Pair(ROUGH)
    pair.fragments_pass = False
    pair.send('a', *told)
    pair.run(15)
    assert pair.got['b'] == told


@pytest.mark.parametrize('room', [1, 100, 1000])
def test_pieces_fill_their_room_and_join_to_the_whole(room):
    rng = random.Random(room)
    lists = [tuple(range(rng.choice([0, 3, 400]))) for _ in range(20)]
    load = [('x', 'y', RoundBegin(True, (), tuple(map(str, ids)), ids)) for ids in lists]
    joiner, cut = Joiner(), list(pieces(LinkFrame(1, 0, 0, False, load), room))
    assert [e for frame in cut for e in joiner.join(frame.envelopes, frame.more)] == load
    assert all(load_size(frame.envelopes) <= max(room, 70) for frame in cut)


def test_pieces_of_two_kinds_are_refused():
    joiner = Joiner()
    joiner.join([('x', 'y', Util(np.arange(3)))], True)
    with pytest.raises(ValueError, match='do not fit'):
        joiner.join([('x', 'y', Choice((), 0))], False)


@pytest.mark.parametrize('size', [1, 1000])
def test_the_latest_notice_arrives_and_never_an_older_one_after_it(size):
    pair, heard = Pair(ROUGH), []
    pair.fragments_pass = False
    pair.time_until(lambda: 'a' in pair.ends['b'].live and 'b' in pair.ends['a'].live)
    for number in range(1, 101):
        pair.ends['a'].post('b', Announcement(integers=(number,) * size))
        pair.run(0.02)
        heard += pair.ends['b'].live['a'].integers[:1]
    pair.run(5)
    assert heard == sorted(heard) and pair.ends['b'].live['a'].integers == (100,) * size


def test_a_notice_does_not_wait_for_a_lost_frame():
    pair = Pair(Weather())
    pair.run(1)
    pair.weather = Weather(loss=1)
    pair.send('a', Choice((), 1))
    pair.run(0.005)
    pair.weather = Weather()
    pair.ends['a'].post('b', Announcement(('news',)))
    pair.run(0.01)
    assert pair.ends['b'].live['a'].names == ('news',) and not pair.got['b']


def test_on_a_lossy_radio_a_loss_costs_a_few_round_trips():
    pair, waits = Pair(RADIOS['wifi']), []
    pair.run(1)
    for number, told in enumerate(numbered(600)):
        pair.send('a', told)
        waits.append(pair.time_until(lambda number=number: len(pair.got['b']) > number))
    late = [wait for wait in waits[100:] if wait > 0.05]
    assert late and np.median(late) < 0.15


def test_a_queue_that_has_drained_is_soon_forgotten():
    trip = RoundTrip()
    for now, sample in (10, 1.0), (11, 0.9), (12, 0.02), (13, 0.02):
        trip.hear(0, trip.stamp(now - sample), now)
    assert trip.mean + 4 * trip.spread < 0.2


def test_frames_that_wait_behind_those_of_other_links_are_seldom_repeated():
    problem = Problem()
    problem.add_alldifferent([problem.add_variable(f'r{n}', range(16)).name for n in range(16)])
    team, solver = Team(0, Weather(delay=0.005, rate=3e5)), configure('dsa', {'cycles': 1})
    for agent, part in problem.parts().items():
        view = local_view(part, agent, problem.scale)
        team.start(lambda number, view=view: OneOffMember(view, solver, incarnation=number))
    assert team.run(30, lambda: all(member.outcome for member in team.members.values()))
    links = [link for member in team.members.values() for link in member._team.links.values()]
    assert sum(link.resent for link in links) < 0.5 * sum(link.sender.sent for link in links)


def test_a_notice_that_is_not_urgent_costs_no_packet():
    pair = Pair(Weather())
    pair.run(1)
    pair.wire.clear()
    for number in range(50):
        pair.ends['a'].post('b', Announcement(integers=(number,)), urgent=False)
        pair.run(0.1)
    assert len(pair.wire) <= 20  # the heartbeats of both ends
    pair.run(0.5)
    assert pair.ends['b'].live['a'].integers == (49,)


def test_an_agent_slows_down_for_a_queue_but_not_for_a_straggler_and_recovers():
    congestion = Congestion()
    for now, round_trip in enumerate([0.05, 0.05, 2.0, 0.05, 2.0, 0.05]):
        congestion.measure(round_trip, now)
    assert congestion.slowdown == 1
    for now in range(6, 12):
        congestion.measure(0.9, now)
    assert (congestion.slowdown, congestion.pause) == (8, 3)
    congestion.relax(60)
    assert congestion.slowdown == congestion.pause == 1
