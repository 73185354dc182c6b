"""What happened in a run: its redesigns, its alarms and its pauses."""
