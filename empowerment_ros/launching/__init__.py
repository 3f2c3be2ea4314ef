"""A scenario as processes, for `ros2 launch` and `empowerment run` alike."""
