# One row of docs/alarms.md. Programs go by the code; the text may be reworded.

uint8 OK=0
uint8 WARN=1
uint8 ERROR=2

string code
uint8 level
string[] details  # what fills the braces of the row, in order, such as a topic or an actuator
string text
