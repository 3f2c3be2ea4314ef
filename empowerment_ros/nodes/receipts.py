"""What the recorder has confirmed, as the node that publishes a run's steps hears it."""

from collections.abc import Callable
from pathlib import Path

from rclpy.node import Node
from std_msgs.msg import UInt64

from empowerment_ros.nodes import topics
from empowerment_ros.runs.files import RunFiles
from empowerment_ros.runs.losses import write_steps_sent

LINGER = 3.0  # s that the end of a run waits for the recorder
HANDING_OVER = 0.3  # s that a node which is told to stop waits for its last steps to arrive


def note_steps_sent(node: Node, folder: str, steps: int) -> None:
    """Leave the count in the run's `folder`, if there is one, for the summary to check."""
    try:
        if folder and steps:
            write_steps_sent(RunFiles(Path(folder)), steps)
    except OSError as error:
        node.get_logger().warning(f"could not note the steps sent in {folder}: {error.strerror}")


class Receipts:
    """Unless a recorder is `expected`, no step is outstanding. `on_news` follows each receipt."""

    def __init__(
        self, node: Node, expected: bool, on_news: Callable[[], None] = lambda: None
    ) -> None:
        self._logger = node.get_logger()
        self._expected = expected
        self._on_news = on_news
        self._count: int | None = None
        node.create_subscription(UInt64, topics.RECORDED, self._hear, 1)

    def _hear(self, message: UInt64) -> None:
        self._count = message.data
        self._on_news()

    @property
    def recorder_is_up(self) -> bool:
        return self._count is not None or not self._expected

    def outstanding(self, steps: int) -> int:
        return steps - (self._count or 0) if self._expected else 0

    def may_end(self, steps: int, waited: float) -> bool:
        """Whether a run of `steps`, over for `waited` seconds, has been recorded or never will."""
        missing = self.outstanding(steps)
        # One row is held back if the controller skipped the last state.
        if missing > 1 and waited > LINGER:
            self._logger.warning(
                f"the recorder has not confirmed the last {missing} steps, so the run's files "
                "may lack them",
                once=True,
            )
        return missing <= 0 or waited > LINGER
