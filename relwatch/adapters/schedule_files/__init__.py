"""A schedule as iCalendar and as CSV."""
