"""Travel by timetable: GTFS feeds in, each trip's usual minutes out."""
