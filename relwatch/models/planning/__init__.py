"""What if, and when: scenarios against the baseline, and the schedule."""
