"""The controller learns a simulated pendulum from nothing, and explores by empowerment."""

from launch import LaunchDescription

from empowerment_ros.launching.description import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("exploration")
