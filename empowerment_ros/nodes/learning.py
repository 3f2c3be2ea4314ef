"""What a controller needs to learn: transitions in, a mode switch, and a model file out."""

from collections import Counter
from pathlib import Path

import numpy as np
from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter as RosParameter
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from empowerment_ros.agents.agent import Agent
from empowerment_ros.errors import InputError
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.messages import BILLION, Codec, nanoseconds
from empowerment_ros.runs.keeper import Keeper
from empowerment_ros.settings.parameter import Parameter
from empowerment_ros.settings.schema import PARAMETERS

OUT = Parameter(str, "Folder for `model.npz`; by default a new one under `runs/`.")
REMEMBERED = 10_000  # Transitions among which a repeat is noticed.
PERIOD_TOLERANCE = 0.1


class Learning:
    """The node must have the parameter `out`, and pass each transition message to `take`."""

    def __init__(self, node: ScenarioNode, agent: Agent) -> None:
        self._node = node
        self._agent = agent
        self._codec = Codec(agent.body)
        folder = Path(node.own["out"]) if node.own["out"] else None
        self.keeper = Keeper(agent, folder, node.settings.scenario)
        self._seen: dict[int, None] = {}
        self._dropped: Counter[str] = Counter()
        self.reached: int | None = None  # The stamp at which the newest transition ends.
        node.create_service(Trigger, "save_model", self._on_save)
        node.add_on_set_parameters_callback(self._on_parameters)

    def take(self, message: JointTrajectory) -> None:
        """Show the transition to the agent, or drop it and count why."""
        transition = self._codec.read_transition(message)
        if transition is None:
            self._drop("wrong_size")
            return
        start, span = (nanoseconds(point.time_from_start) for point in message.points)
        stamp, values = nanoseconds(message.header.stamp), np.concatenate(transition)
        self.reached = stamp + span
        key = hash((stamp, values.tobytes()))
        if not np.isfinite(values).all():
            self._drop("not_finite")
        elif abs((span - start) / BILLION / self._node.settings.period - 1) > PERIOD_TOLERANCE:
            self._drop("wrong_period")
        elif key in self._seen:
            self._drop("repeated")
        else:
            self._seen[key] = None
            if len(self._seen) > REMEMBERED:
                del self._seen[next(iter(self._seen))]
            self._agent.observe(transition)

    def _drop(self, reason: str) -> None:
        self._dropped[f"dropped_{reason}"] += 1
        self._node.get_logger().warning(
            f"dropped a transition: {reason.replace('_', ' ')}", throttle_duration_sec=5.0
        )

    def diagnostics(self) -> dict[str, object]:
        return {**self._agent.status(), **self._dropped}

    def _on_parameters(self, parameters: list[RosParameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name == "mode":
                    mode = PARAMETERS["mode"].check("mode", parameter.value)
                    self._agent.set_exploring(mode == "exploratory")
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _on_save(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            response.success, response.message = True, str(self._save())
        except (InputError, OSError) as error:
            response.success, response.message = False, str(error)
        return response

    def _save(self) -> Path:
        if (path := self.keeper.save()) is None:
            raise InputError("there is no learned model to save; set model:=learned")
        return path

    def close(self) -> None:
        try:
            if path := self.keeper.save():
                self._node.get_logger().info(f"saved {path}")
        except (InputError, OSError) as error:
            self._node.get_logger().error(f"could not save the model: {error}")
        finally:
            self._agent.close()
