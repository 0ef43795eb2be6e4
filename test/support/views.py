"""A simulated fleet as a viewer sees it, and the server as a program calls it."""

import contextlib
import http.client
import json
from typing import NamedTuple
from urllib.parse import urlsplit

from dcop_ros.fleet.news import TaskNews
from dcop_ros.fleet.outlook import report_of, site_of
from dcop_ros.fleet.roster import Roster, Sighting
from dcop_ros.web.guards import Access
from dcop_ros.web.server import Server, address_of, listen


class SimulatedView:
    """Hears each running robot of a `SimulatedFleet`, and follows the tasks of the first."""

    def __init__(self, fleet):
        self.fleet, self.roster, self.tasks = fleet, Roster(), {}
        self._first, self._news = next(iter(fleet.robots.values())), None

    def look(self):
        now, first, changes = self.fleet.now, self._first, {}
        for program in self.fleet.robots.values():
            faults = [(source, text, False) for source, text in program.warnings.items()]
            report = report_of(program, program._mate.members, faults, site_of(program))
            self.roster.hear_robot(report, now)
        if self._news is None:
            self._news, more = TaskNews(first, first._mate.members), True
            while more:
                page, more = self._news.page(max(changes, default=''))
                changes |= {status.id: status for status in page}
        changes.update(self._news.poll(first._mate.members, now))
        self.tasks = {key: status for key, status in (self.tasks | changes).items() if status}
        robots, sensors = self.roster.robots(now), self.roster.sensors(now)
        return Sighting(robots, sensors, changes, True, site_of(first), self.roster.closed, now)


class Answer(NamedTuple):
    status: int
    body: object
    headers: object


def call(address, method, path, body=None, **headers):
    """Send a request. A body that is not bytes goes as JSON."""
    headers = {key.replace('_', '-'): value for key, value in headers.items()}
    if body is not None:
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        headers.setdefault('Content-Type', 'application/json')
    with contextlib.closing(connect(address)) as connection:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        data = response.read()
    is_json = response.headers.get_content_type() == 'application/json'
    return Answer(response.status, json.loads(data) if is_json else data, response.headers)


def connect(address):
    return http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)


@contextlib.contextmanager
def serving(clients=lambda: None, team='yard', **access):
    """Run a server in this process; give it and its address."""
    access = Access(port=0, **access)
    with listen(access) as listener, Server(listener, access, team, clients) as server:
        yield server, address_of(*listener.getsockname()[:2])
