"""The interface's topics, and their types."""

TOPICS = {
    "imu/data": "sensor_msgs/msg/Imu",
    "odom": "nav_msgs/msg/Odometry",
    "actuators/state": "sensor_msgs/msg/JointState",
    "heading_setpoint_deg": "std_msgs/msg/Float64",
    "autopilot/command": "sensor_msgs/msg/JointState",
    "stabilizer/command": "ouc_msgs/msg/StabilizerCommand",
    "stabilizer/disturbance": "ouc_msgs/msg/Disturbance",
    "stabilizer/design": "ouc_msgs/msg/Design",
    "waves/estimate": "ouc_msgs/msg/WaveEstimate",
    "limiter/status": "ouc_msgs/msg/LimiterStatus",
    "actuators/command": "sensor_msgs/msg/JointState",
    "shadow/command": "sensor_msgs/msg/JointState",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "status": "ouc_msgs/msg/NodeStatus",
    "actuators/fin_states": "sensor_msgs/msg/JointState",
}
# The set-point, from the one node that hears orders, to the stabilizer and the recorders.
HEADING_IN_FORCE = "heading_in_force_deg"
CHANNELS = {topic: number for number, topic in enumerate(TOPICS)}  # in our bags
INPUT_TOPICS = (*tuple(TOPICS)[:5], "actuators/fin_states")
LATCHED_TOPICS = ("stabilizer/design", "status")


def played_topics(own_autopilot: bool) -> list[str]:
    """What a replay sends to live nodes. Our autopilot takes the place of the recorded one."""
    return [topic for topic in INPUT_TOPICS if not (own_autopilot and topic == "autopilot/command")]
