"""The learning controller on a ros2_control robot, behind the safety layer."""

from launch import LaunchDescription

from empowerment_ros.launching.description import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("hardware")
