# Sent when it changes. All nodes share the topic, so subscribe with a depth of 10 or more.

std_msgs/Header header  # the node's clock, as on /diagnostics
string node             # its full name
string mode             # "standby", "active", "degraded" or "fault"
Alarm[] alarms          # what is wrong; empty when all is well
Alarm[] notes           # what else explains the mode, at level OK
