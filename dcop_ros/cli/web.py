"""`dcop web`: a live page and an HTTP API for a running team. The team never depends on it."""

import argparse
import contextlib
import os
import secrets
import socket
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from dcop_ros.cli import options
from dcop_ros.cli.display import printable
from dcop_ros.cli.fleet_options import add_team
from dcop_ros.cli.fleet_view import viewer_runtime
from dcop_ros.errors import InputError
from dcop_ros.maps.sites import SQUARE, Site
from dcop_ros.model.variables import check_name
from dcop_ros.ros.discovery import local_discovery
from dcop_ros.ros.processes import Processes

TOKEN_VARIABLE = 'DCOP_WEB_TOKEN'

_LOOK = 0.1  # seconds
_ANSWER = 8.0  # seconds for which a change looks for a robot that answers
_ORDER_EVERY = 60  # seconds between the shipped warehouse's own orders, to leave robots free


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_team(parser)
    add('--port', type=int, default=8080, metavar='N', help='0 takes a free one (default: 8080)')
    about = 'the address to listen on; any but loopback needs a token (default: %(default)s)'
    add('--host', default='127.0.0.1', metavar='ADDRESS', help=about)
    about = f'holds the token, and is made if it is missing; or set {TOKEN_VARIABLE}'
    add('--token-file', metavar='FILE', help=about)
    about = 'a further name by which browsers reach it; needs a token, and may be repeated'
    add('--allow-host', action='append', default=[], metavar='NAME', help=about)
    add('--read-only', action='store_true', help='refuse all changes')
    add('--map', metavar='FILE', help="a map or site to show, in place of the robots' own")
    about = 'also start a simulated fleet: the shipped warehouse, or a scenario with a site'
    add('--simulate', nargs='?', const='warehouse', metavar='SCENARIO', help=about)
    options.add_set_argument(parser)
    add('--ros-args', nargs=argparse.REMAINDER, default=[], help='for ROS, such as --enclave')


def run(args: argparse.Namespace) -> int:
    from dcop_ros.web.guards import Access
    from dcop_ros.web.server import Server, address_of, listen

    team, host = check_name(args.team, 'team'), args.host.replace('localhost', '127.0.0.1')
    if args.set and not args.simulate:
        raise InputError('it needs --simulate', '--set')
    access = Access(
        host, args.port, read_token(args.token_file), (*args.allow_host,), args.read_only
    )
    site = _site(Path(args.map)) if args.map else None
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(listen(access))
        simulation = stack.enter_context(_simulation(args)) if args.simulate else None
        environment = local_discovery() if simulation else None
        runtime = stack.enter_context(viewer_runtime(args, args.ros_args, environment))
        from dcop_ros.ros.tools.client import FleetClient
        from dcop_ros.ros.tools.viewer import Viewer

        def client() -> FleetClient:
            return stack.enter_context(FleetClient(team, _ANSWER, context=runtime.context))

        viewer = Viewer(runtime, team)
        server = stack.enter_context(Server(listener, access, team, client, site))
        shown = socket.gethostname() if host in ('0.0.0.0', '::') else host
        address = address_of(shown, listener.getsockname()[1])
        print(f'team {printable(team)} is at {address} until Ctrl-C', flush=True)
        viewer.node.create_timer(_LOOK, lambda: server.show(viewer.look()))
        while not runtime.spin(lambda: runtime.ending, 2.0):
            if simulation and (code := _end_of_world(simulation)) is not None:
                return code
    return 0


def read_token(path: str | None) -> str:
    """Give the token of a file, or of the environment. Other users could read an argument."""
    if path is None:
        return os.environ.get(TOKEN_VARIABLE, '').strip()
    with contextlib.suppress(FileExistsError):
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), 'w') as file:
            print(secrets.token_urlsafe(24), file=file)
        print(f'dcop: wrote a new token to {printable(path)}', file=sys.stderr)
    with open(path, encoding='utf-8-sig', errors='replace') as file:
        if not (token := file.read(1024).strip()):
            raise InputError('it is empty; remove it to have a token made', path)
    return token


def _site(path: Path) -> Site:
    from dcop_ros.formats.files import read_head
    from dcop_ros.maps.files import is_map, read_raster
    from dcop_ros.maps.sites import read_site

    return Site(read_raster(path, SQUARE)) if is_map(*read_head(path)) else read_site(path)


@contextlib.contextmanager
def _simulation(args: argparse.Namespace) -> Iterator[Processes]:
    """Run the processes of warehouse.launch.py. Journals last only as long as the world."""
    from dcop_ros.ros import require_ros
    from dcop_ros.ros.nodes.missions import plan
    from dcop_ros.scenarios.files import load_scenario

    require_ros()
    keys: dict[str, object] = {'duration': plan.FOR_EVER}
    keys |= {'order_every': _ORDER_EVERY} if args.simulate == 'warehouse' else {}
    keys |= options.parse_pairs(args.set, '--set')
    scenario = load_scenario(args.simulate, [f'{key}={value}' for key, value in keys.items()])
    quiet = ('--ros-args', '--disable-external-lib-logs', '--log-level', 'error')
    with tempfile.TemporaryDirectory(prefix='dcop-') as journals, Processes() as children:
        world = plan.world_process(scenario, args.team)
        for process in *plan.robot_processes(scenario, args.team, journals), world:
            words = (*process.arguments, *['--quiet'] * (process is world), *quiet)
            children.start(process._replace(arguments=words))
        yield children


def _end_of_world(simulation: Processes) -> int | None:
    """A robot may die, as a real one may. Without the world there is nothing more to show."""
    code = next((code for process, code in simulation.ended().items() if not process.agents), None)
    if code:
        print(f'dcop: the simulated world ended with code {code}', file=sys.stderr)
        return 1
    return code
