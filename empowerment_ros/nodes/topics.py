"""Topic names and their quality of service."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

JOINT_STATES = "joint_states"
SAMPLED_STATES = "sampled_states"
COMMANDS = "commands"
STAMPED_COMMANDS = "stamped_commands"
TRANSITIONS = "transitions"
EMPOWERMENT = "empowerment"
ACTION_SCORES = "action_scores"
MARKERS = "markers"
STEPS = "steps"
RECORDED = "recorded_steps"
EMERGENCY_STOP = "emergency_stop"
DIAGNOSTICS = "/diagnostics"
CLOCK = "/clock"
BOOL = "std_msgs/msg/Bool"  # The type of a stop.

STOPPED = "stopped"  # The `frame_id` of a robot's sampled states while its interlock is latched.
FAULT = "fault: "  # Begins the `frame_id` of an answer that asks for a stop. The cause follows.
STOP = "stop"  # Names a status on `steps` that is no step: the interlock has latched or cleared.

# Matches every publisher, and drops all but the latest message.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Matches every publisher, and keeps the messages of several that arrive together.
STREAM = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
# The same, for a subscription that is read only a few times a second.
LONG_STREAM = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
# Also hears the last message of each latching publisher, sent before this node started.
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# What ros2_control's forward controllers expect.
COMMAND = QoSProfile(depth=1)
# Deep enough that nothing is lost while the recorder is up to MAX_UNRECORDED steps behind.
EVERY = QoSProfile(depth=1000)
MAX_UNRECORDED = 200
