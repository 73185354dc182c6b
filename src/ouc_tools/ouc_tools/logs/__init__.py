"""Recorded motion from bags, CSV files and NMEA 0183, in one form."""
