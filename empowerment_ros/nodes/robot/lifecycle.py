"""Keeps a request for a transition that does not apply from ending the robot node."""

from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node


def refuse_invalid_transitions(node: Node) -> None:
    """Answer false, as Kilted does. Before it, rclpy raises out of the executor."""
    service = next(each for each in node.services if each.srv_type is ChangeState)
    change_state = service.callback

    def change_or_refuse(request: Any, response: Any) -> Any:
        try:
            return change_state(request, response)
        except rclpy_implementation.RCLError:
            node.get_logger().warning(f"refused transition {request.transition.id} in this state")
            response.success = False
            return response

    service.callback = change_or_refuse
