"""From the scatter of a fitted fluid to an interval, and to the digits worth printing."""
