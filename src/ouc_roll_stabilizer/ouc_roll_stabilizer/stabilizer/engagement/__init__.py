"""How much of the actuators the law may use, by what they have been measured to do."""
