"""The client of Nav2's actions DockRobot and UndockRobot."""

from collections.abc import Callable
from typing import Any

from dcop_ros.fleet.body import DockMove, DockMoved
from dcop_ros.ros.body.actions import ActionLink
from dcop_ros.ros.body.core.calls import ActionCalls
from dcop_ros.ros.body.poses import pose_message
from dcop_ros.ros.body.settings import BodySettings

_CODES = {
    902: 'Nav2 has no such type of dock; name one in the parameter `dock_type`',
    904: 'it does not see the dock',
    905: 'it cannot steer there',
    906: 'no charge comes',
}


class DockClient:
    """`kinds` has the two actions. `on_answer` should call `move` again."""

    def __init__(
        self, node: Any, settings: BodySettings, kinds: Any, on_answer: Callable[[], None]
    ) -> None:
        def enter(move: DockMove) -> Any:
            assert move.dock is not None
            # Nav2's own way to its staging pose would leave the floor that the robot holds.
            goal = kinds.DockRobot.Goal(use_dock_id=False, navigate_to_staging_pose=False)
            goal.dock_pose = pose_message(None, move.dock, settings.frame)
            goal.dock_type = settings.dock_type
            return goal

        def leave(_: DockMove) -> Any:
            return kinds.UndockRobot.Goal(dock_type=settings.dock_type)

        self._in = ActionLink(node, kinds.DockRobot, ActionCalls('dock_robot'), enter, on_answer)
        self._out = ActionLink(
            node, kinds.UndockRobot, ActionCalls('undock_robot'), leave, on_answer
        )
        self._move: DockMove | None = None
        self._told: DockMove | None = None
        self._link: ActionLink | None = None  # that which has the move

    @property
    def settled(self) -> bool:
        """Whether the server has ended each goal."""
        return self._in.calls.settled and self._out.calls.settled

    def offered(self) -> bool:
        """Say whether a docking server is running."""
        for link in self._in, self._out:
            link.look()
        return self._in.calls.ready and self._out.calls.ready

    def move(self, move: DockMove | None, free: bool) -> None:
        """Make a move, once the base is `free` of other goals; or with None, stop."""
        if move is not self._move:
            self._move, self._link = move, None
            self._in.calls.stop()
            self._out.calls.stop()
        if move and not self._link and free and self.settled:
            self._link = self._in if move.dock else self._out
            self._link.calls.start(move)
        self._in.send()
        self._out.send()

    def events(self) -> list[DockMoved]:
        """Give the end of the move, once."""
        move, ending = self._move, self._link and self._link.calls.ending
        if not (move and ending) or move is self._told:
            return []
        self._told, code = move, ending.result.error_code
        # Nav2 aborts with no code when it finds that the robot is in no dock.
        if ending.succeeded or not (code or move.dock):
            return [DockMoved(move)]
        cause = getattr(ending.result, 'error_msg', '') or _CODES.get(code, 'Nav2 ended the goal')
        return [DockMoved(move, cause)]

    def close(self) -> None:
        """Destroy the clients."""
        self._in.close()
        self._out.close()
