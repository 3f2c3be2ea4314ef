"""The learning controller on a Gymnasium environment, which the argument `env` names."""

from launch import LaunchDescription

from empowerment_ros.launching.description import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("gymnasium")
