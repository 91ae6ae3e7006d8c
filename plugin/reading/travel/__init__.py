"""From streets and timetables to what a trip costs."""
