"""A process's ROS context, executor and signals."""

import contextlib
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import rclpy
from rclpy.action import ActionClient, ActionServer
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from dcop_ros.errors import InputError, unknown
from dcop_ros.ros.discovery import describe_range
from dcop_ros.ros.processes import LAUNCHER_VARIABLE, variables
from dcop_ros.ros.starting import release_ctrl_c

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For a topic whose last message a late subscriber must still get."""

EXECUTOR_VARIABLE = 'DCOP_ROS_EXECUTOR'

_EXECUTORS = ('events', 'single-threaded')
_WAITS = (0.5, 0.04, 0.005)  # seconds; Python sees a signal only when the executor returns
_REFUSALS = re.compile('error creating node|failed to create ', re.IGNORECASE)
_ECHO_SECONDS = 1.0  # `ros2 launch` may pass on a Ctrl-C that the terminal has sent here too


class MiddlewareRefusal(InputError):
    """The middleware would not make a node or an endpoint, as for want of a key or a right."""


class Runtime:
    """Spins nodes in one thread. Use it in a `with`, and give its `context` to each node.

    SIGINT, SIGTERM and SIGHUP only count up `signals`, so that a team can talk as it winds down.
    `environment` is in force until the end: ROS reads some variables as the context starts, and
    Fast DDS others as the first node does.
    """

    def __init__(
        self, arguments: Sequence[str] = (), environment: Mapping[str, str] | None = None
    ) -> None:
        self.context = rclpy.Context()
        self.signals = 0
        self.interrupted = False
        """Whether the last signal was Ctrl-C, which asks for a result, not only for an end."""
        self._launcher = int(os.environ.get(LAUNCHER_VARIABLE, 0))
        self._signalled_at = 0.0
        self._nodes: list[Any] = []
        self._handlers: dict[int, Any] = {}
        self.greeting = ''
        """What to log at the first spin, when the input is known to be good."""
        executor_class = _executor_class()
        with contextlib.ExitStack() as stack:
            stack.enter_context(variables({**_lean_discovery(), **(environment or {})}))
            try:
                rclpy.init(
                    args=list(arguments),
                    context=self.context,
                    signal_handler_options=SignalHandlerOptions.NO,
                )
            except RuntimeError as error:
                raise InputError(' '.join(str(error).split()), 'ROS 2') from None
            self._environment = stack.pop_all()
        # The events executor enables faulthandler, which needs a real file for standard error.
        with contextlib.redirect_stderr(sys.__stderr__):
            self.executor = executor_class(context=self.context)

    def __enter__(self) -> 'Runtime':
        if threading.current_thread() is threading.main_thread():
            hang_up = [] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else [signal.SIGHUP]
            for number in signal.SIGINT, signal.SIGTERM, *hang_up:  # nohup stays in force
                self._handlers[number] = signal.signal(number, self._count)
            release_ctrl_c()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.executor.shutdown()
        for node in self._nodes:
            node.destroy_node()
            # rclpy leaves these, and they keep the DDS participant alive. With several of those
            # in a process, Fast DDS can deadlock (its issues 6193 and 6502).
            for waitable in list(node.waitables):
                if isinstance(waitable, (ActionClient, ActionServer)):
                    waitable.destroy()
        self.context.try_shutdown()
        self._environment.close()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if isinstance(error, RuntimeError) and _REFUSALS.match(str(error)):
            cause = ' '.join(str(error).split()).split(', at ')[0]
            if os.environ.get('ROS_SECURITY_ENABLE') == 'true':
                cause += "; security is on, so check the enclave's keys and rights"
            raise MiddlewareRefusal(cause, 'ROS 2') from None

    @property
    def ending(self) -> bool:
        """Whether the process was told to end, or the launcher that started it has died."""
        return self.signals > 0 or (self._launcher > 0 and self._launcher != os.getppid())

    def add(self, *nodes: Any) -> None:
        """Spin these nodes from now on, and destroy them at the end."""
        for node in nodes:
            self._nodes.append(node)
            self.executor.add_node(node)

    def spin(self, until: Callable[[], object], seconds: float = float('inf')) -> bool:
        """Run callbacks until a cheap condition holds; return False if `seconds` pass first."""
        if self.greeting:
            get_logger('dcop_ros').info(self.greeting)
            self.greeting = ''
        deadline = time.monotonic() + seconds
        while not until():
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            # With each new timeout rclpy's plain executor begins its round of callbacks afresh,
            # and timers that are due would keep all others waiting.
            self.executor.spin_once(next((wait for wait in _WAITS if wait <= left), left))
        return True

    def _count(self, number: int, _: object) -> None:
        now, interrupt = time.monotonic(), number == signal.SIGINT
        if not (interrupt and self.interrupted and now < self._signalled_at + _ECHO_SECONDS):
            self.signals += 1
            self.interrupted, self._signalled_at = interrupt, now


def lean_node_options() -> dict[str, Any]:
    """Give options for a `Node` without the services that slow discovery in a large team."""
    return {
        'enable_rosout': False,
        'start_parameter_services': False,
        'parameter_overrides': [Parameter('start_type_description_service', value=False)],
    }


def run_main(body: Callable[[Runtime], int], arguments: Sequence[str] | None = None) -> int:
    """Run an executable's body in a runtime; bad input gets one line and exit code 2."""
    try:
        with Runtime(sys.argv if arguments is None else arguments) as runtime:
            executor = type(runtime.executor).__name__
            runtime.greeting = f'discovery: {describe_range(os.environ)}; {executor}'
            return body(runtime)
    except InputError as error:
        print(f'{os.path.basename(sys.argv[0])}: {error}', file=sys.stderr)
        return 1 if isinstance(error, MiddlewareRefusal) else 2


def refuse_words(arguments: Sequence[str] | None, example: str) -> None:
    """Refuse arguments that are not ROS's, for an executable that takes only parameters."""
    if words := remove_ros_args(list(sys.argv if arguments is None else arguments))[1:]:
        raise InputError(f'give ROS parameters, as in --ros-args {example}', words[0])


def _executor_class() -> Any:
    choice = os.environ.get(EXECUTOR_VARIABLE) or 'events'
    if choice not in _EXECUTORS:
        raise InputError(unknown('executor', choice, _EXECUTORS), EXECUTOR_VARIABLE)
    if choice == 'events':
        with contextlib.suppress(ImportError):  # before Jazzy's rclpy 7.1.4
            from rclpy.experimental import EventsExecutor

            return EventsExecutor
    return SingleThreadedExecutor


def _lean_discovery() -> dict[str, str]:
    """Give the variable that makes Fast DDS's discovery smaller, unless the user has a profile."""
    theirs = ('FASTDDS_DEFAULT_PROFILES_FILE', 'FASTRTPS_DEFAULT_PROFILES_FILE')
    if any(map(os.environ.get, theirs)) or os.path.exists('DEFAULT_FASTDDS_PROFILES.xml'):
        return {}
    return {theirs[0]: str(Path(__file__).with_name('fastdds.xml'))}
